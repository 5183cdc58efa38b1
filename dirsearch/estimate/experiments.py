"""What an estimate sets up before it samples: the subject's memories at each p, and their floors."""

import hashlib

import numpy as np

from dirsearch.base.errors import InputError
from dirsearch.catalog.estimates import METHOD
from dirsearch.circuits.error_model import merged_faults
from dirsearch.estimate.arrivals import arrival_means
from dirsearch.estimate.floor import floors
from dirsearch.estimate.logical_errors import disjoint, find_errors
from dirsearch.estimate.subjects import Subject
from dirsearch.estimate.work import Prices
from dirsearch.parity.problem import Problem
from dirsearch.simulate.batches import Experiment, Parcel, Source, model_for
from dirsearch.simulate.decoders import engine_of
from dirsearch.simulate.other_decoders import require_decodable

_NODES_FOR_A_FLOOR = 200_000  # About a tenth of a second. The plan searches for longer, and may raise it.


class Experiments:
    """Each list runs over the subject's p, from the highest down. Within each p, they run over its memories."""

    def __init__(self, subject: Subject, decoder: str) -> None:
        self.subject, self.decoder, self.engine = subject, decoder, engine_of(decoder)
        sources = [subject.memories(p) for p in subject.probabilities]
        self.middle = (len(sources) - 1) // 2
        for source in sources[self.middle]:
            require_decodable(decoder, model_for(source, decomposed=True))
        self.models = [[merged_faults(model_for(source, decomposed=False)) for source in at_p] for at_p in sources]
        self.means = np.array([[_expected_arrivals(*model) for model in at_p] for at_p in self.models])
        errors = [disjoint(find_errors(*model, _NODES_FOR_A_FLOOR)) for model in self.models[self.middle]]
        self.floors = np.array([self.floors_from(at, self.middle, found) for at, found in enumerate(errors)]).T
        self.memories = [[self._experiment([source]) for source in at_p] for at_p in sources]
        self.direct = [self._experiment(at_p) for at_p in sources]
        self.prices = Prices.of(self.models[0][0][0], decoder)

    def floors_from(self, memory: int, searched: int, errors: list[tuple[int, ...]]) -> list[float]:
        return floors([at_p[memory] for at_p in self.models], searched, errors)

    def key(self, priors: int) -> str:
        """Of the repeats whose decoder has the priors of this p. Those of another method are not pooled."""
        return _digest(METHOD, self.direct[priors].key)

    def _experiment(self, sources: list[Source]) -> Experiment:
        return Experiment(_digest(self.decoder, self.engine, *sources), self.decoder, self.engine, Parcel(*sources))


def _expected_arrivals(problem: Problem, chances: np.ndarray) -> float:
    if not problem.logicals.nnz:
        raise InputError("no fault flips an observable, so nothing can fail")
    return float(arrival_means(chances).sum())


def _digest(*parts: object) -> str:
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()
