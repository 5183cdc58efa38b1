"""Other people's decoders. Each gets only what it can take: distinct, unlikely faults that fire detectors."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import stim
from scipy import sparse

from dirsearch.base.errors import InputError
from dirsearch.circuits.error_model import error_lines, merged_faults, problem_of
from dirsearch.circuits.text import Instruction
from dirsearch.decode.answers import packed
from dirsearch.decode.effort import REVISIONS
from dirsearch.simulate.own_decoders import Compiled, Predict

_OSD_ORDER = 4
_LIKELIEST = 0.4999  # A fault of weight zero would cost nothing in any search.

_Piece = tuple[tuple[int, ...], tuple[int, ...]]  # Detectors and observables.
_Fault = tuple[float, list[_Piece]]


class OtherDecoder:
    def __init__(self, name: str) -> None:
        self.name = name

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> Compiled:
        faults, events, flips = _unlikely_faults(dem)
        faults = _as_edges(faults, self.name) if self.name.startswith("pymatching") else _merged(faults)
        fired = np.array(sorted({row for _, pieces in faults for rows, _ in pieces for row in rows}), np.int64)
        predict = self._predictor(_model(faults, fired, dem.num_observables)) if faults else None

        def predict_with_the_likely_faults(shots: np.ndarray) -> np.ndarray:
            shots = shots ^ events
            if predict is None or not dem.num_observables:
                return np.tile(flips, (len(shots), 1))
            if len(fired) < dem.num_detectors:
                shots = packed(np.unpackbits(shots, axis=1, bitorder="little")[:, fired])
            return predict(shots) ^ flips

        return Compiled(predict_with_the_likely_faults)

    def _predictor(self, model: stim.DetectorErrorModel) -> Predict:
        if self.name.startswith("pymatching"):
            return _matching(model, self.name.endswith("correlated"))
        if self.name.startswith("tesseract"):
            import tesseract_decoder

            decoder = tesseract_decoder.make_tesseract_sinter_decoders_dict()[self.name]
            compiled = decoder.compile_decoder_for_dem(dem=model)
            return lambda shots: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
        problem, priors = merged_faults(model)
        correct = (_relay_bp if self.name == "relay-bp" else _bp_osd)(sparse.csr_matrix(problem.checks), priors)
        return partial(_shot_by_shot, correct, model.num_detectors, problem.logicals.tocsr())


def require_decodable(name: str, model: stim.DetectorErrorModel) -> None:
    """Refuse before any worker starts. Other people's decoders take the model unrolled."""
    if name not in REVISIONS:
        problem_of(model)
    if name.startswith("pymatching"):
        _as_edges(_unlikely_faults(model)[0], name)


def _odd(targets: list[str], letter: str) -> tuple[int, ...]:
    odd: set[int] = set()
    for target in targets:
        if target[0] == letter:
            odd ^= {int(target[1:])}
    return tuple(sorted(odd))


def _unlikely_faults(model: stim.DetectorErrorModel) -> tuple[list[_Fault], np.ndarray, np.ndarray]:
    """A fault that is likelier than not counts as having happened, and its absence is the fault.

    Also returns the events and the flips of all those together.
    """
    faults, events, flips = [], np.zeros(model.num_detectors, bool), np.zeros(model.num_observables, bool)
    for error in map(Instruction.parse, error_lines(model)):
        chance = float(error.arguments)
        pieces = [(_odd(words, "D"), _odd(words, "L")) for words in map(str.split, error.targets.split("^"))]
        for rows, observables in pieces * (chance > 0.5):
            events[list(rows)] ^= True
            flips[list(observables)] ^= True
        if 0 < chance < 1:
            faults.append((min(chance, 1 - chance), pieces))
    return faults, packed(events), packed(flips)


def _either(first: float, second: float) -> float:
    return first + second - 2 * first * second


def _whole(pieces: list[_Piece]) -> _Piece:
    rows, observables = set[int](), set[int]()
    for piece in pieces:
        rows, observables = rows.symmetric_difference(piece[0]), observables.symmetric_difference(piece[1])
    return tuple(sorted(rows)), tuple(sorted(observables))


def _likeliest(pieces: Iterator[tuple[float, _Piece]]) -> dict[tuple[int, ...], tuple[float, tuple[int, ...]]]:
    """For each set of detectors: how often it fires, and the observables that most often go with it."""
    chances: dict[_Piece, float] = defaultdict(float)
    for chance, piece in pieces:
        chances[piece] = _either(chances[piece], chance)
    totals: dict[tuple[int, ...], tuple[float, tuple[int, ...]]] = {}
    for (rows, observables), chance in sorted(chances.items(), key=lambda entry: (entry[1], entry[0])):
        if rows:
            totals[rows] = _either(totals.get(rows, (0, ()))[0], chance), observables
    return totals


def _merged(faults: list[_Fault]) -> list[_Fault]:
    """Belief propagation converges badly on repeated columns."""
    totals = _likeliest((chance, _whole(pieces)) for chance, pieces in faults)
    return [(chance, [(rows, observables)]) for rows, (chance, observables) in sorted(totals.items())]


def _as_edges(faults: list[_Fault], name: str) -> list[_Fault]:
    """PyMatching would drop a hyperedge, and keep the observables of the first of two parallel edges."""
    split = []
    for chance, pieces in faults:
        rows = (whole := _whole(pieces))[0]
        # Pieces that undo each other, or hide a flip, would make edges that the model lacks.
        is_clean = all(piece[0] for piece in pieces) and len(rows) == sum(len(piece[0]) for piece in pieces)
        pieces = pieces if is_clean or len(rows) > 2 else [whole]
        if (widest := max((piece[0] for piece in pieces), key=len))[2:]:
            raise InputError(
                f"{name} needs a graphlike error model, and this one is not: one fault fires "
                f"{' '.join(f'D{row}' for row in widest[:8])}. Decompose it with ^, or use the decoder dirsearch"
            )
        split.append((chance, [piece for piece in pieces if piece[0]]))
    edges = _likeliest((chance, piece) for chance, pieces in split for piece in pieces)
    return [(chance, [(rows, edges[rows][1]) for rows, _ in pieces]) for chance, pieces in sorted(split) if pieces]


def _model(faults: list[_Fault], fired: np.ndarray, observables: int) -> stim.DetectorErrorModel:
    """Only the detectors that can fire are kept."""
    names = {row: f"D{place}" for place, row in enumerate(fired.tolist())}
    lines = [f"logical_observable L{max(observables, 1) - 1}"]
    for chance, pieces in faults:
        texts = (" ".join([*map(names.__getitem__, rows), *(f"L{one}" for one in flips)]) for rows, flips in pieces)
        lines.append(f"error({min(chance, _LIKELIEST)!r}) {' ^ '.join(texts)}")
    return stim.DetectorErrorModel("\n".join(lines))


def _matching(model: stim.DetectorErrorModel, is_correlated: bool) -> Predict:
    import pymatching

    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=is_correlated)
    packing = {"bit_packed_shots": True, "bit_packed_predictions": True}
    return partial(matching.decode_batch, **packing, enable_correlations=is_correlated)


def _relay_bp(checks: sparse.csr_matrix, priors: np.ndarray) -> Any:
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


def _bp_osd(checks: sparse.csr_matrix, priors: np.ndarray) -> Any:
    from ldpc import BpOsdDecoder, mod2

    # An order above the number of free columns makes ldpc write past its arrays. The rank is at most the rows.
    free = checks.shape[1] - checks.shape[0]
    if free < _OSD_ORDER:
        free = checks.shape[1] - mod2.rank(checks, method="sparse")
    return BpOsdDecoder(
        checks,
        error_channel=priors.tolist(),
        max_iter=30,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        osd_method="osd_cs" if free else "osd_0",
        osd_order=min(free, _OSD_ORDER),
        input_vector_type="syndrome",
    ).decode


def _shot_by_shot(
    correct: Callable[[np.ndarray], np.ndarray], detectors: int, logicals: sparse.csr_array, shots: np.ndarray
) -> np.ndarray:
    syndromes = np.unpackbits(shots, axis=1, count=detectors, bitorder="little")
    flips = np.zeros((len(syndromes), logicals.shape[0]), np.uint8)
    for shot in np.flatnonzero(syndromes.any(axis=1)):
        flips[shot] = logicals @ np.asarray(correct(syndromes[shot]), np.uint8) % 2
    return packed(flips)
