"""The decoders on offer. A name means one decoder, whatever else is installed."""

from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

from dirsearch.base.errors import InputError
from dirsearch.catalog.rates import Engine, own_engine
from dirsearch.decode.effort import REVISIONS

# Each decoder's name, and the module that it needs.
DECODERS = {
    **dict.fromkeys(REVISIONS, "dirsearch"),
    "tesseract-short-beam": "tesseract_decoder",
    "tesseract-long-beam": "tesseract_decoder",
    "relay-bp": "relay_bp",
    "bp-osd": "ldpc",
    "pymatching": "pymatching",
    "pymatching-correlated": "pymatching",
}

ADAPTER_REVISION = 1  # Raise it with any change to what other people's decoders are given, or how they are set up.


def require_module(module: str) -> None:
    if find_spec(module) is None:
        command = "pip install relay-bp" if module == "relay_bp" else 'pip install ".[simulate]" in a dirsearch clone'
        command += ", on x86-64 Linux or Apple silicon" * (module == "tesseract_decoder")
        raise InputError(f"this needs {module}, which is not installed; run {command}")


def require_decoder(name: str) -> None:
    if name not in DECODERS:
        raise InputError(f"unknown decoder {name!r}; the choices are {', '.join(DECODERS)}")
    require_module(DECODERS[name])


def engine_of(name: str) -> Engine:
    """What decodes under this name on this machine."""
    require_decoder(name)
    return own_engine(name) or Engine(DECODERS[name], f"{version(DECODERS[name])}+{ADAPTER_REVISION}")


def sinter_decoder(name: str, window: int | None = None, commit: int | None = None) -> Any:
    require_decoder(name)
    if name in REVISIONS:
        from dirsearch.simulate.own_decoders import OwnDecoder

        return OwnDecoder(name, window, commit)
    from dirsearch.simulate.other_decoders import OtherDecoder

    return OtherDecoder(name)
