"""Directional codes (arXiv:2507.19430), and exact code distance and circuit distance.

Each name is imported on first use, so that `import dirsearch` waits for no numerical library.
"""

from importlib import import_module
from typing import Any

from dirsearch.base import display as _display
from dirsearch.version import __version__ as __version__

_display.picture_of = lambda code: __getattr__("draw")(code)._repr_png_()

_MODULES = {
    "analysis": ("circuit_distance", "code_distance", "lightest_errors", "sector_distance"),
    "catalog.catalog": ("Catalog",),
    "catalog.fronts": ("pareto_front",),
    "catalog.verify": ("verify_record",),
    "certify.certificate": ("check_certificate", "write_certificate"),
    "chips.placed": ("place",),
    "chips.reading": ("read_chip",),
    "circuits.explain": ("explain_witness",),
    "circuits.memory": ("memory_circuit",),
    "circuits.noise": ("add_noise",),
    "codes.classical": ("ClassicalCode",),
    "codes.subsystem": ("SubsystemCode",),
    "codes.comparison": ("comparison_code",),
    "codes.css": ("CSSCode",),
    "codes.cycles": ("cycle_operators",),
    "codes.directional": ("DirectionalCode",),
    "codes.families": ("family_code",),
    "codes.patch": ("Patch",),
    "codes.names": ("code_from_id",),
    "codes.stabiliser": ("StabiliserCode",),
    "logic.compiler": ("compile_program",),
    "parity.problem": ("Problem",),
    "distance.result": ("Distance",),
    "distance.solve": ("solve",),
    "base.errors": ("InputError",),
    "estimate.session": ("estimate_error_rates",),
    "formats.read": ("read_file",),
    "formats.write": ("export",),
    "geometry.enumeration": ("enumerate_words",),
    "geometry.torus": ("Torus",),
    "geometry.word": ("Word",),
    "plots.atlas": ("plot_atlas",),
    "plots.code": ("draw",),
    "plots.front": ("plot_front",),
    "plots.rates": ("plot_rates",),
    "search.candidates": ("enumerate_codes",),
    "search.funnel": ("search_funnel",),
    "search.planar": ("search_patches",),
    "search.sweep": ("search_codes",),
    "catalog.rates": ("Setting",),
    "simulate.sinter_adapter": ("sinter_decoders",),
    "simulate.user_decoder": ("Decoder",),
    "simulate.recommending": ("recommend",),
    "simulate.ranking": ("rank_codes",),
    "simulate.sampling": ("sample_error_rates",),
    "simulate.statistics": ("qubit_savings", "read_points"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
_EARLIER_MODULES = "display", "error_model", "errors", "gf2", "limits", "reading", "storage"

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _EARLIER_MODULES:
        return import_module(f"dirsearch.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'dirsearch' has no attribute {name!r}")
    return getattr(import_module(f"dirsearch.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
