"""The serial schedule generation scheme: each event in turn goes to the earliest time at which it fits."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.engines.local.shop.events import Events
from wcsp_core.kernel.layer import struct

_EVER = 2**60


@struct
class Serial:
    events: Events
    times: Longs
    lengths: Longs
    """For each mode, its longest use."""
    moments: Longs
    """The times at which some load changes, as a list that starts at place 0 and is linked by `following`."""
    following: Ints
    loads: Longs
    """From each moment on, by resource."""
    size: int = 0
    moment_of: Ints
    """For each event, one at or before its time."""
    last_uses: Longs
    """For each resource with set-up times, which takes its tasks in turn."""
    ready: Longs
    work: int = 0

    def split(self, moment: int, time: int) -> int:
        """The moment at that time, which is at or after this one."""
        while self.moments[self.following[moment]] <= time:
            moment = self.following[moment]
        if self.moments[moment] == time:
            return moment
        new, width = self.size, len(self.ready)
        self.size += 1
        self.moments[new], self.following[new], self.following[moment] = time, self.following[moment], new
        for resource in range(width):
            self.loads[new * width + resource] = self.loads[moment * width + resource]
        self.work += 2 + (width >> 2)
        return new

    def place(self, event: int, mode: int, time: int, moment: int) -> None:
        """At that time or later. The moment is not after it."""
        events, width, moments, following = self.events, len(self.ready), self.moments, self.following
        first, end = events.use_starts[mode], events.use_starts[mode + 1]
        for use in range(first, end if len(events.setups) else first):
            resource = events.resources[use]
            if self.last_uses[resource] >= 0:
                time = max(time, self.ready[resource] + events.setup(self.last_uses[resource], use))
        while moments[following[moment]] <= time:
            moment = following[moment]
        at = moment
        while following[at] != 1 and moments[at] < time + self.lengths[mode]:
            for use in range(first, end):
                resource = events.resources[use]
                is_full = (
                    self.loads[at * width + resource] + events.demands[use] > events.capacities[resource]
                )
                if is_full and moments[at] < time + events.durations[use]:
                    moment = following[at]
                    time = moments[moment]
                    break
            at = following[at]
            self.work += 2
        moment = self.split(moment, time)
        self.times[event], self.moment_of[event] = time, moment
        for use in range(first, end):
            resource, at, last = (
                events.resources[use],
                moment,
                self.split(moment, time + events.durations[use]),
            )
            while at != last:
                self.loads[at * width + resource] += events.demands[use]
                at = following[at]
                self.work += 1
            if events.setup_starts[resource] >= 0:
                self.last_uses[resource], self.ready[resource] = use, time + events.durations[use]

    def generate(self, sequence: Ints, modes: Ints, is_mirrored: bool) -> None:
        """Mirrored, time runs backwards from 0, and an event's time is that of its end."""
        events = self.events
        self.moments[0], self.moments[1], self.following[0], self.size = -_EVER, _EVER, 1, 2
        for resource in range(len(self.ready)):
            self.loads[resource], self.last_uses[resource] = 0, -1
        for event in sequence:
            time, moment, mode = 0 if is_mirrored else events.releases[event], 0, modes[event]
            starts = events.later_starts if is_mirrored else events.earlier_starts
            for place in range(starts[event], starts[event + 1]):
                arc = place if is_mirrored else events.earlier_arcs[place]
                other = events.later[arc] if is_mirrored else events.sources[arc]
                reached = self.times[other] + events.lag(arc, mode if is_mirrored else modes[other])
                reached += self.lengths[modes[other]] - self.lengths[mode] if is_mirrored else 0
                if reached >= time:
                    time, moment = reached, self.moment_of[other]
            self.place(event, mode, time, moment)
        self.work += 12 * len(sequence) + 2 * len(events.later)

    def mirror(self, sequence: Ints, modes: Ints) -> None:
        """Sort the sequence by the events' ends, the latest first."""
        for place in range(len(sequence) >> 1):
            other = len(sequence) - 1 - place
            sequence[place], sequence[other] = sequence[other], sequence[place]
        for event in sequence:
            self.times[event] = -self.times[event] - self.lengths[modes[event]]
        self.sort(sequence)

    def sort(self, sequence: Ints) -> None:
        for place in range(1, len(sequence)):
            event, at = sequence[place], place
            while at and self.times[sequence[at - 1]] > self.times[event]:
                sequence[at] = sequence[at - 1]
                at -= 1
            sequence[at] = event
            self.work += 3 + ((place - at) >> 1)

    def justify(self, sequence: Ints, modes: Ints) -> None:
        """Pack the schedule to the right, and then to the left. It never ends later (Valls et al., 2005)."""
        for is_mirrored in (True, False):
            self.mirror(sequence, modes)
            self.generate(sequence, modes, is_mirrored)
