"""Gives each action the earliest step that it can have. A step is one phase of the circuit."""

from collections.abc import Callable
from typing import NamedTuple

from dirsearch.logic.lowering import Lowered
from dirsearch.logic.staircase import Action, Joint, Readout


class Step(NamedTuple):
    actions: list[Action]
    prepared: dict[int, str]
    read: dict[int, Readout]


def steps_of(lowered: Lowered, clash: Callable[[Joint, Joint], bool] = lambda *_: False) -> list[Step]:
    """The proof of the distance needs two rules, which docs/reference/logic.md explains.

    A patch has no two operations of one basis in a row. And a single product is not measured across a link in a step
    that just one of the patches begins or ends as a product state in that basis.
    """
    steps, latest = [Step([], dict(lowered.prepared), {})], dict[int, tuple[int, str]]()
    beginnings = dict.fromkeys(lowered.prepared.items(), 0)
    for action in lowered.actions:
        basis, patches = joint = action.operation.joint
        at = max(end + 1 + (own == basis) for end, own in (latest.get(patch, (-1, "")) for patch in patches))
        at += _is_one_across_a_link(action) and sum(beginnings.get((patch, basis)) == at for patch in patches) == 1
        while at < len(steps) and any(clash(joint, other.operation.joint) for other in steps[at].actions):
            at += 1
        steps += [Step([], {}, {}) for _ in range(len(steps), at + 1)]
        steps[at].actions.append(action)
        steps[at].prepared.update(action.prepared)
        steps[at].read.update(action.read)
        latest |= dict.fromkeys(patches, (at, basis))
        beginnings |= {(patch, readout.basis): at + 1 for patch, readout in action.read.items()}
    links = (action.operation.joint for action in steps[-1].actions if _is_one_across_a_link(action))
    if any(sum(lowered.read[patch].basis == link.basis for patch in link.patches) == 1 for link in links):
        steps.append(Step([], {}, {}))
    steps[-1].read.update(lowered.read | steps[-1].read)
    return steps


def _is_one_across_a_link(action: Action) -> bool:
    return len(action.operation.joint.patches) > 1 and len(action.operation.products) == 1
