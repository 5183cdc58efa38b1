"""Our decoders as subclasses of sinter's. Only this module needs sinter, which is optional and slow to import."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

import stim

from dirsearch.decode.effort import REVISIONS
from dirsearch.simulate.own_decoders import Compiled, OwnDecoder, predictor

_sinter: Any = import_module("sinter") if find_spec("sinter") else None


class _SinterCompiled(Compiled, _sinter.CompiledDecoder if _sinter else object):  # type: ignore[misc]
    pass


class _SinterDecoder(OwnDecoder, _sinter.Decoder if _sinter else object):  # type: ignore[misc]
    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> Compiled:
        return _SinterCompiled(predictor(dem, self.name))


def sinter_decoders() -> dict[str, OwnDecoder]:
    """Our decoders by name, for `custom_decoders` in sinter 1.16 or later.

    On sinter's command line, give `--custom_decoders_module_function dirsearch:sinter_decoders`.

    Examples:
        >>> import dirsearch as ds
        >>> sorted(ds.sinter_decoders())
        ['dirsearch', 'dirsearch-careful', 'dirsearch-correlated']
    """
    return {name: _SinterDecoder(name) for name in REVISIONS}
