"""From a shot's evidence to whether to search on, and to how sure its answer is."""

from typing import Any

import numpy as np
from scipy.special import expit

from dirsearch.decode.batch import Evidence
from dirsearch.decode.effort import MENDABLE, UNSEARCHED_BASE, UNSEARCHED_ITERATIONS, WRONG, Effort, Odds
from dirsearch.decode.graph import UNIT

UNEXPLAINED_CONFIDENCE = -100.0  # Of events that no set of faults gives.


def is_doubtful(evidence: Evidence, effort: Effort) -> np.ndarray:
    """After the first stage."""
    is_surprising = evidence.surprise > UNIT * effort.least_surprise
    return is_surprising & (evidence.size > 0) & (evidence.iterations > effort.first_iterations)


def is_settled(evidence: Evidence, shot: int, effort: Effort) -> bool:
    """A correction that r ensembles have not mended is taken to need about r more."""
    if not (ensembles := evidence.ensembles[shot]):
        return False
    return bool(
        ensembles >= effort.most_ensembles or expit(_log_odds(MENDABLE, evidence, shot)) < effort.least_gain * ensembles
    )


def confidences(evidence: Evidence) -> np.ndarray:
    """Where there was no search, beliefs that were slow to converge are the likelier to be wrong."""
    unsearched = UNSEARCHED_BASE + UNSEARCHED_ITERATIONS * np.log1p(evidence.iterations)
    unsearched += WRONG.gap * np.minimum(evidence.gap / UNIT, WRONG.most_gap)
    wrong = np.where(evidence.ensembles > 0, _log_odds(WRONG, evidence, slice(None)), unsearched)
    return np.where(evidence.size < 0, UNEXPLAINED_CONFIDENCE, -wrong)


def _log_odds(odds: Odds, evidence: Evidence, shots: int | slice) -> Any:
    ensembles = np.maximum(evidence.ensembles[shots] - np.maximum(evidence.last_change[shots], 1) + 1, 1)
    return (
        odds.base
        + odds.agreeing * np.log1p(evidence.agreeing[shots])
        + odds.ensembles * np.log(ensembles)
        + odds.gap * np.minimum(evidence.gap[shots] / UNIT, odds.most_gap)
        + odds.cluster * np.log(np.maximum(evidence.cluster[shots] / UNIT, 1))
    )
