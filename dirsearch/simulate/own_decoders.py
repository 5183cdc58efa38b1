"""Our decoder's two settings, with the methods that sinter calls."""

from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec

import numpy as np
import stim
from scipy import sparse

from dirsearch.circuits.error_model import error_lines, merged_faults
from dirsearch.decode.decoder import Decoder
from dirsearch.decode.effort import FAST, Effort
from dirsearch.decode.graph import UNIT
from dirsearch.distance.columns import Columns
from dirsearch.distance.graphlike import is_graphlike
from dirsearch.distance.problem import Problem
from dirsearch.distance.reduce import reduced_parts

_Predict = Callable[[np.ndarray], np.ndarray]


@cache
def load_decoder_kernels() -> None:
    """Compile the kernels, or load them, before any clock runs or any worker starts."""
    problem, probabilities = merged_faults(stim.DetectorErrorModel("error(0.1) D0 L0"))
    splits_into_graphs(problem)
    Decoder(problem, probabilities).predict(np.ones((1, 1), np.uint8))


def splits_into_graphs(problem: Problem) -> bool:
    """Whether it is graphlike but for faults such as Y, which mix independent sets of detectors."""
    return all(is_graphlike(part.columns) for part in reduced_parts(Columns.from_problem(problem)))


def predictor(model: stim.DetectorErrorModel, effort: Effort) -> _Predict:
    problem, probabilities = merged_faults(model)
    decoder = Decoder(problem, probabilities, effort)
    can_match = effort == FAST and len(decoder.origin) and decoder.observables and not len(decoder.expected)
    matching = _matching(model, problem, decoder) if can_match and find_spec("pymatching") else None
    return matching or decoder.predict


class OwnDecoder:
    def __init__(self, effort: Effort) -> None:
        self.effort = effort

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "Compiled":
        return Compiled(predictor(dem, self.effort))


class Compiled:
    def __init__(self, predict: _Predict) -> None:
        self.predict = predict

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        return self.predict(bit_packed_detection_event_data)


def _matching(model: stim.DetectorErrorModel, problem: Problem, decoder: Decoder) -> _Predict | None:
    """PyMatching, for a graph, or for graphs whose mixed faults come decomposed."""
    is_a_graph = np.diff(problem.checks.indptr).max() <= 2
    pieces = (piece for line in error_lines(model) for piece in line.rpartition(")")[2].split("^"))
    if not is_a_graph and not (all(0 < piece.count("D") <= 2 for piece in pieces) and splits_into_graphs(problem)):
        return None
    import pymatching

    if is_a_graph:
        checks, logicals = (sparse.csc_matrix(part[:, decoder.origin]) for part in (problem.checks, problem.logicals))
        matching = pymatching.Matching.from_check_matrix(checks, decoder.graph.costs / UNIT, faults_matrix=logicals)
    else:
        matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    packing = {"bit_packed_shots": True, "bit_packed_predictions": True}
    return partial(matching.decode_batch, **packing, enable_correlations=not is_a_graph)
