"""Chooses variables that belong together: by the clusters of a tree decomposition, or by functions."""

from wcsp_core.arrays import Flags, Floats, Ints, Longs
from wcsp_core.kernel.layer import kernel, struct


@struct
class Groups:
    """Sets of variables, and the sets that each variable is in."""

    member_starts: Longs
    members: Ints
    group_starts: Longs
    groups: Ints
    reached: Longs
    opened: Longs
    """The last call that reached each variable, and that opened each group."""
    found: Ints
    count: int = 0
    calls: int = 0
    work: int = 0

    def reach(self, x: int, allowed: Flags) -> None:
        if allowed[x] and self.reached[x] != self.calls:
            self.reached[x], self.found[self.count] = self.calls, x
            self.count += 1

    def open(self, group: int, allowed: Flags) -> None:
        if self.opened[group] != self.calls:
            self.opened[group] = self.calls
            for x in self.members[self.member_starts[group] : self.member_starts[group + 1]]:
                self.reach(x, allowed)
                self.work += 1


@kernel
def grow(groups: Groups, starts: Ints, allowed: Flags, draws: Floats) -> int:
    """Puts a variable for each draw at the front of `found`, and returns how many there were.

    Each is drawn from those that share a group with a chosen one. When none is left, the next start follows.
    """
    found, chosen, start = groups.found, 0, 0
    groups.calls, groups.count = groups.calls + 1, 0
    for draw in draws:
        while chosen == groups.count and start < len(starts):
            groups.reach(starts[start], allowed)
            start += 1
        if chosen == groups.count:
            break
        at = chosen + int(draw * (groups.count - chosen))
        x = found[at]
        found[at], found[chosen] = found[chosen], x
        chosen += 1
        for group in groups.groups[groups.group_starts[x] : groups.group_starts[x + 1]]:
            groups.open(group, allowed)
        groups.work += 5 + groups.group_starts[x + 1] - groups.group_starts[x]
    return chosen
