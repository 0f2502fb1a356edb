"""A project as kernels see it. Events are numbered so that lags lead to higher numbers."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import struct


@struct
class Events:
    releases: Longs
    mode_starts: Longs
    """Modes are numbered through all events."""
    later_starts: Longs
    """Of the arcs that leave each event."""
    later: Ints
    earlier_starts: Longs
    earlier_arcs: Longs
    """The arcs that enter each event."""
    sources: Ints
    lag_starts: Longs
    """For each arc, its lags by the mode of its source."""
    lags: Longs

    use_starts: Longs
    """For each mode."""
    resources: Ints
    tasks: Ints
    durations: Longs
    demands: Longs
    capacities: Longs
    setup_starts: Longs
    """For each resource, or -1."""
    task_counts: Longs
    setups: Longs

    def lag(self, arc: int, mode: int) -> int:
        return int(self.lags[self.lag_starts[arc] + mode - self.mode_starts[self.sources[arc]]])

    def setup(self, first: int, second: int) -> int:
        """Between two uses of one resource."""
        resource = self.resources[first]
        start = self.setup_starts[resource]
        if start < 0:
            return 0
        return int(self.setups[start + self.tasks[first] * self.task_counts[resource] + self.tasks[second]])
