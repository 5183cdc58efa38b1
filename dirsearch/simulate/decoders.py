"""The decoders on offer, as sinter wants them."""

from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
import stim
from scipy import sparse

from dirsearch.base.errors import InputError
from dirsearch.circuits.error_model import merged_faults
from dirsearch.decode.effort import EFFORTS

# Each decoder's name, and the module that it needs.
DECODERS = {
    **dict.fromkeys(EFFORTS, "dirsearch"),
    "tesseract-short-beam": "tesseract_decoder",
    "tesseract-long-beam": "tesseract_decoder",
    "relay-bp": "relay_bp",
    "bp-osd": "ldpc",
    "pymatching": "pymatching",
}


def require_module(module: str) -> None:
    if find_spec(module) is None:
        command = "pip install relay-bp" if module == "relay_bp" else 'pip install ".[simulate]" in a dirsearch clone'
        command += ", on x86-64 Linux or Apple silicon" * (module == "tesseract_decoder")
        raise InputError(f"this needs {module}, which is not installed; run {command}")


def require_decoder(name: str) -> None:
    if name not in DECODERS:
        raise InputError(f"unknown decoder {name!r}; the choices are {', '.join(DECODERS)}")
    require_module(DECODERS[name])
    if name == "pymatching":
        require_module("sinter")


def sinter_decoder(name: str) -> Any:
    require_decoder(name)
    if name in EFFORTS:
        from dirsearch.simulate.own_decoders import OwnDecoder

        return OwnDecoder(EFFORTS[name])
    if name == "pymatching":
        import sinter

        return sinter.BUILT_IN_DECODERS[name]
    if name.startswith("tesseract"):
        import tesseract_decoder

        return tesseract_decoder.make_tesseract_sinter_decoders_dict()[name]
    return _MatrixDecoder(_relay_bp if name == "relay-bp" else _bp_osd)


_Correction = Callable[[np.ndarray], np.ndarray]


def _relay_bp(checks: sparse.csr_matrix, priors: np.ndarray) -> _Correction:
    import relay_bp

    # The defaults of relay-bp's own sinter adapter.
    return relay_bp.RelayDecoderF32(
        checks,
        error_priors=priors,
        gamma0=0.1,
        pre_iter=60,
        num_sets=60,
        set_max_iter=60,
        gamma_dist_interval=(-0.24, 0.66),
        stop_nconv=5,
    ).decode


def _bp_osd(checks: sparse.csr_matrix, priors: np.ndarray) -> _Correction:
    import ldpc

    return ldpc.BpOsdDecoder(
        checks,
        error_channel=priors.tolist(),
        max_iter=30,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        osd_method="osd_cs",
        osd_order=4,
    ).decode


class _MatrixDecoder:
    """Adapts a decoder of check matrices to sinter. It is pickled to the workers, so it holds only a function."""

    def __init__(self, build: Callable[[sparse.csr_matrix, np.ndarray], _Correction]) -> None:
        self.build = build

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "_CompiledMatrixDecoder":
        # Equal faults are merged: belief propagation converges badly on repeated columns.
        problem, priors = merged_faults(dem)
        correct, logicals = self.build(sparse.csr_matrix(problem.checks), priors), problem.logicals.tocsr()
        return _CompiledMatrixDecoder(correct, dem.num_detectors, logicals)


class _CompiledMatrixDecoder:
    def __init__(self, correct: _Correction, detectors: int, logicals: sparse.csr_array) -> None:
        self.correct = correct
        self.detectors = detectors
        self.logicals = logicals

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        syndromes = np.unpackbits(bit_packed_detection_event_data, axis=1, count=self.detectors, bitorder="little")
        flips = np.zeros((len(syndromes), self.logicals.shape[0]), np.uint8)
        for shot in np.flatnonzero(syndromes.any(axis=1)):
            flips[shot] = self.logicals @ np.asarray(self.correct(syndromes[shot]), np.uint8) % 2
        return np.packbits(flips, axis=1, bitorder="little")
