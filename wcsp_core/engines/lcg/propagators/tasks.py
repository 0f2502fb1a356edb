"""What the propagators of resources share. A task is four words."""

from wcsp_core.arrays import Longs
from wcsp_core.kernel.layer import compiled

START, END, DURATION, USE, TASK_WORDS = range(5)
"""Three terms, then the demand on a cumulative resource or the literal of presence on a disjunctive one."""


@compiled
def sort_by(order: Longs, keys: Longs) -> None:
    """By insertion, since the order of the last call is nearly right."""
    for place in range(1, len(order)):
        task, at = order[place], place
        while at > 0 and keys[order[at - 1]] > keys[task]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = task
