"""The module paths of earlier releases, and where each is now."""

MOVED = {
    "dirsearch.display": "dirsearch.base.display",
    "dirsearch.errors": "dirsearch.base.errors",
    "dirsearch.gf2": "dirsearch.base.gf2",
    "dirsearch.limits": "dirsearch.base.limits",
    "dirsearch.reading": "dirsearch.base.reading",
    "dirsearch.storage": "dirsearch.base.storage",
    "dirsearch.distance.jit": "dirsearch.base.jit",
    "dirsearch.analysis.one_round": "dirsearch.analysis.checkpoint_migrations",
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
