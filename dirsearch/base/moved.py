"""Keeps the module paths of earlier releases importable."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "dirsearch.display": "dirsearch.base.display",
    "dirsearch.errors": "dirsearch.base.errors",
    "dirsearch.gf2": "dirsearch.base.gf2",
    "dirsearch.limits": "dirsearch.base.limits",
    "dirsearch.reading": "dirsearch.base.reading",
    "dirsearch.storage": "dirsearch.base.storage",
    "dirsearch.distance.jit": "dirsearch.base.jit",
    "dirsearch.circuits.rounds": "dirsearch.circuits.text",
    "dirsearch.cli.reports": "dirsearch.reports.distance",
    "dirsearch.search.workers": "dirsearch.base.workers",
    "dirsearch.error_model": "dirsearch.circuits.error_model",
    **{
        f"dirsearch.distance.{name}": f"dirsearch.parity.{name}"
        for name in ("columns", "elimination", "problem", "reduce", "refinement", "symmetry")
    },
    "dirsearch.distance.halves": "dirsearch.distance.witness.halves",
    "dirsearch.distance.walk": "dirsearch.distance.witness.walk",
    "dirsearch.distance.witnesses": "dirsearch.distance.witness.windows",
}


class MovedModules:
    """An import hook that gives the one module under both names."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        """The default module will do, since it is replaced."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
