"""Runs one Python peer on one file, and prints its lower bound, upper bound and search seconds."""

import sys
import time

import numpy as np


def qubitserf_sector(path: str) -> tuple[int, int, float]:
    from qubitserf import distfind

    matrices, started = np.load(path), time.perf_counter()
    d = distfind.css_distance(matrices["hx"], matrices["hz"], which="z", method="cc", threads=1)
    return d, d, time.perf_counter() - started


def qldpc_sector(path: str) -> tuple[int, int, float]:
    from qldpc.codes import CSSCode
    from qldpc.objects import Pauli

    matrices = np.load(path)
    code, started = CSSCode(matrices["hx"], matrices["hz"]), time.perf_counter()
    d = int(code.get_distance_exact(Pauli.Z))
    return d, d, time.perf_counter() - started


def stim_search(path: str) -> tuple[int, int, float]:
    """A truncated search, so it proves no lower bound."""
    import stim

    circuit, started = stim.Circuit.from_file(path), time.perf_counter()
    errors = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    return 1, len(errors), time.perf_counter() - started


if __name__ == "__main__":
    print(*{"qubitserf": qubitserf_sector, "qldpc": qldpc_sector, "stim": stim_search}[sys.argv[1]](sys.argv[2]))
