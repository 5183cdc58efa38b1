"""Splits the search at one weight into tasks, and learns from each finished prefix a pattern for later tasks."""

from collections.abc import Callable

import numpy as np

from dirsearch.distance import tuning
from dirsearch.distance.cluster.exclusions import Images, Patterns, add_patterns, completes_a_pattern
from dirsearch.distance.cluster.kernel import TASK_FLOOR, TASK_LENGTH, TASK_PREFIX, TASK_STAMP, TASK_WIDTH

# Given a task, lists the columns that can extend its prefix, the largest subtree first.
Branches = Callable[[np.ndarray], list[int]]


def root_tasks(roots: np.ndarray) -> np.ndarray:
    """One task for each root, which bans the orbits before it."""
    tasks = np.zeros((len(roots), TASK_WIDTH), np.int64)
    tasks[:, TASK_FLOOR], tasks[:, TASK_LENGTH], tasks[:, TASK_PREFIX] = roots, 1, roots
    return tasks


def deep_tasks(roots: np.ndarray, depth: int, branches: Branches, images: Images, patterns: Patterns) -> np.ndarray:
    """One task for each prefix of `depth` columns that is no image of an earlier one. Fills `patterns`.

    `depth` must be below the weight of the lightest logical error, so that no prefix is itself a solution.
    """
    tasks: list[np.ndarray] = []

    def visit(prefix: list[int]) -> None:
        task = np.zeros(TASK_WIDTH, np.int64)
        task[TASK_FLOOR], task[TASK_STAMP], task[TASK_LENGTH] = prefix[0], len(tasks), len(prefix)
        task[TASK_PREFIX : TASK_PREFIX + len(prefix)] = prefix
        columns = task[TASK_PREFIX : TASK_PREFIX + len(prefix)]
        if len(prefix) > 1 and completes_a_pattern(patterns, columns):
            return
        if len(prefix) == depth:
            tasks.append(task)
        else:
            for column in branches(task):
                visit([*prefix, column])
        if len(prefix) > 1:
            add_patterns(patterns, images.of(columns[None], tuning.MOST_IMAGES), len(tasks))

    for root in roots.tolist():
        visit([root])
    return np.array(tasks, np.int64).reshape(-1, TASK_WIDTH)
