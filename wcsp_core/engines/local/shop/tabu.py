"""Tabu search on machine orders, for the earliest end.

An operation of a critical path moves to an end of its block, or one of those into it (N7 of Zhang et al.,
2007), or to another machine (Mastrolilli and Gambardella, 2000). A move is judged by the longest path
through what it shifts (Balas and Vazacopoulos, 1998).
"""

from wcsp_core.arrays import HARD, Ints, Longs
from wcsp_core.engines.local.basics import Random
from wcsp_core.engines.local.shop.events import Events
from wcsp_core.kernel.layer import kernel, struct

NONE = -1
TABU_SLOTS = 1 << 16
_UNRELATED = -(2**60)
"""The tail of what does not lead to the end."""


@struct
class Shop:
    """Each mode uses at most one machine. The orders are linked lists."""

    events: Events
    end: int
    modes: Longs
    uses: Longs
    """For each event, that of its mode, or NONE."""
    lengths: Longs
    """For each event, the duration of its use."""
    lags: Longs
    """For each arc, in its source's mode."""
    firsts: Ints
    """For each machine."""
    before: Ints
    after: Ints

    heads: Longs
    """Earliest times."""
    tails: Longs
    """The longest path from an event's time to the end."""
    job_heads: Longs
    """With `job_tails`, the same if the event were on no machine."""
    job_tails: Longs
    order: Ints
    """A topological one, with room for one more."""
    missing: Ints
    work: int = 0

    def gap(self, first: int, second: int) -> int:
        """From the start of one to that of the next on its machine."""
        setup = self.events.setup(self.uses[first], self.uses[second]) if len(self.events.setups) else 0
        return int(self.lengths[first] + setup)

    def take_off(self, event: int) -> None:
        if self.uses[event] != NONE:
            previous, following = self.before[event], self.after[event]
            if previous == NONE:
                self.firsts[self.events.resources[self.uses[event]]] = following
            else:
                self.after[previous] = following
            if following != NONE:
                self.before[following] = previous

    def put(self, event: int, mode: int, previous: int) -> None:
        """After `previous`, or else first."""
        events = self.events
        self.modes[event], self.uses[event] = mode, NONE
        self.before[event] = self.after[event] = NONE
        for arc in range(events.later_starts[event], events.later_starts[event + 1]):
            self.lags[arc] = events.lag(arc, mode)
        use = events.use_starts[mode]
        if use < events.use_starts[mode + 1]:
            self.uses[event], self.lengths[event], self.before[event] = use, events.durations[use], previous
            if previous == NONE:
                self.after[event], self.firsts[events.resources[use]] = (
                    self.firsts[events.resources[use]],
                    event,
                )
            else:
                self.after[event], self.after[previous] = self.after[previous], event
            if self.after[event] != NONE:
                self.before[self.after[event]] = event

    def schedule(self) -> bool:
        """Compute heads and tails, unless the orders have a cycle."""
        events, order, missing, count, size = self.events, self.order, self.missing, len(self.heads), 0
        for event in range(count):
            missing[event] = (
                events.earlier_starts[event + 1] - events.earlier_starts[event] + (self.before[event] != NONE)
            )
            self.job_heads[event], order[size] = events.releases[event], event
            size += missing[event] == 0
        done = 0
        while done < size:
            event, done = order[done], done + 1
            head = self.job_heads[event]
            previous = self.before[event]
            if previous != NONE:
                head = max(head, self.heads[previous] + self.gap(previous, event))
            self.heads[event] = head
            for arc in range(events.later_starts[event], events.later_starts[event + 1]):
                later = events.later[arc]
                self.job_heads[later] = max(self.job_heads[later], head + self.lags[arc])
                missing[later], order[size] = missing[later] - 1, later
                size += missing[later] == 0
            later = self.after[event]
            if later != NONE:
                missing[later] -= 1
                if not missing[later]:
                    order[size], size = later, size + 1
        for place in range(size - 1, -1, -1):
            event = order[place]
            tail = 0 if event == self.end else _UNRELATED
            for arc in range(events.later_starts[event], events.later_starts[event + 1]):
                tail = max(tail, self.tails[events.later[arc]] + self.lags[arc])
            self.job_tails[event] = tail
            later = self.after[event]
            if later != NONE:
                tail = max(tail, self.tails[later] + self.gap(event, later))
            self.tails[event] = tail
        self.work += 5 * count + 2 * len(self.lags)
        return size == count

    def may_follow(self, event: int, other: int) -> bool:
        """Whether surely no path leads from the event's job to the other."""
        events = self.events
        for later in events.later[events.later_starts[event] : events.later_starts[event + 1]]:
            length = self.lengths[later]
            if later == other or (
                self.heads[other] >= self.heads[later] + length
                and self.tails[other] <= self.tails[later] - length
            ):
                return False
        return True

    def may_precede(self, event: int, other: int) -> bool:
        events, length = self.events, self.lengths[other]
        for arc in events.earlier_arcs[events.earlier_starts[event] : events.earlier_starts[event + 1]]:
            earlier = events.sources[arc]
            if earlier == other or (
                self.heads[earlier] >= self.heads[other] + length
                and self.tails[earlier] <= self.tails[other] - length
            ):
                return False
        return True


@struct
class Tabu:
    shop: Shop
    random: Random
    path: Ints
    trial: Ints
    """Some operations in the order that a move would give them."""
    trial_heads: Longs
    until: Longs
    """By a hash of two events, or of a mode: when that order, or that mode, may return."""
    tenure: int
    moves: int = 0
    idle: int = 0
    best_heads: Longs
    best_modes: Longs
    best: int = HARD

    event: int = NONE
    """With `mode` and `previous`, the best move so far."""
    mode: int = 0
    previous: int = NONE
    estimate: int = 0
    ties: int = 0

    def slot(self, first: int, second: int) -> int:
        return (first * 40503 + second) & TABU_SLOTS - 1

    def consider(self, event: int, mode: int, previous: int, estimate: int, is_tabu: bool) -> None:
        if is_tabu and estimate >= self.best:
            estimate = HARD
        if estimate <= self.estimate:
            self.ties = self.ties + 1 if estimate == self.estimate else 1
            if self.ties == 1 or not self.random.below(self.ties):
                self.event, self.mode, self.previous, self.estimate = event, mode, previous, estimate

    def consider_shift(self, source: int, target: int) -> None:
        """Of the operation at one place of the path to another place, in the same block."""
        shop, path, trial, event = self.shop, self.path, self.trial, self.path[source]
        low, high, is_tabu = min(source, target), max(source, target), False
        if not (
            shop.may_follow(event, path[target]) if source < target else shop.may_precede(event, path[target])
        ):
            return
        previous, following = shop.before[path[low]], shop.after[path[high]]
        for place in range(high - low + 1):
            other = event if low + place == target else path[low + place + (1 if source < target else -1)]
            slot = self.slot(other, event) if source < target else self.slot(event, other)
            is_tabu |= self.until[slot] > self.moves
            head = shop.job_heads[other]
            if previous != NONE:
                head = max(
                    head,
                    (self.trial_heads[place - 1] if place else shop.heads[previous])
                    + shop.gap(previous, other),
                )
            trial[place], self.trial_heads[place], previous = other, head, other
        estimate, tail = _UNRELATED, _UNRELATED if following == NONE else shop.tails[following]
        for place in range(high - low, -1, -1):
            other = trial[place]
            tail = max(shop.job_tails[other], tail + (0 if following == NONE else shop.gap(other, following)))
            estimate, following = max(estimate, self.trial_heads[place] + tail), other
        shop.work += 10 + 3 * (high - low)
        previous = path[target] if source < target else shop.before[path[target]]
        self.consider(event, shop.modes[event], previous, estimate, is_tabu)

    def consider_mode(self, event: int, mode: int) -> None:
        shop, events = self.shop, self.shop.events
        own_tail, use = _UNRELATED, events.use_starts[mode]
        for arc in range(events.later_starts[event], events.later_starts[event + 1]):
            own_tail = max(own_tail, shop.tails[events.later[arc]] + events.lag(arc, mode))
        is_tabu = self.until[self.slot(len(shop.heads), mode)] > self.moves
        if use == events.use_starts[mode + 1]:
            self.consider(event, mode, NONE, shop.job_heads[event] + own_tail, is_tabu)
            return
        previous, following = NONE, shop.firsts[events.resources[use]]
        while True:
            following = shop.after[event] if following == event else following
            head, tail = shop.job_heads[event], own_tail
            if previous != NONE:
                ready = shop.heads[previous] + shop.lengths[previous] + events.setup(shop.uses[previous], use)
                head = max(head, ready)
            if following != NONE:
                wait = events.durations[use] + events.setup(use, shop.uses[following])
                tail = max(tail, shop.tails[following] + wait)
            if (
                head + tail <= self.estimate
                and (previous == NONE or shop.may_follow(event, previous))
                and (following == NONE or shop.may_precede(event, following))
            ):
                self.consider(event, mode, previous, head + tail, is_tabu)
            shop.work += 3
            if following == NONE or tail == own_tail or head + own_tail > self.estimate:
                return
            previous, following = following, shop.after[following]

    def critical_path(self) -> int:
        """One at random. It fills the end of `path`, and this is where it starts."""
        shop, events, event, start = self.shop, self.shop.events, self.shop.end, len(self.path)
        while event != NONE:
            start -= 1
            self.path[start], head, previous, ties = event, shop.heads[event], shop.before[event], 0
            if previous != NONE and shop.heads[previous] + shop.gap(previous, event) == head:
                ties = 1
            else:
                previous = NONE
            for arc in events.earlier_arcs[events.earlier_starts[event] : events.earlier_starts[event + 1]]:
                if shop.heads[events.sources[arc]] + shop.lags[arc] == head:
                    ties += 1
                    previous = previous if ties > 1 and self.random.below(ties) else events.sources[arc]
            event = previous
            shop.work += 6
        return start

    def choose(self) -> None:
        shop, path, first = self.shop, self.path, self.critical_path()
        self.event, self.estimate, self.ties = NONE, HARD, 0
        start, has_setups = first, len(shop.events.setups) > 0
        for last in range(start, len(path)):
            if last + 1 < len(path) and shop.after[path[last]] == path[last + 1]:
                continue
            for place in range(first, last):
                self.consider_shift(place, last)
                if place > first:
                    self.consider_shift(first, place)
                    if place + 1 < last:
                        self.consider_shift(last, place)
                if place > first or last > first + 1:
                    self.consider_shift(place + 1, first)
                for target in range(place + 1, min(place + 4, last) if has_setups and place > first else 0):
                    self.consider_shift(place, target)
                    self.consider_shift(target, place)
            first = last + 1
        for event in path[start:]:
            for mode in range(shop.events.mode_starts[event], shop.events.mode_starts[event + 1]):
                if mode != shop.modes[event]:
                    self.consider_mode(event, mode)

    def forbid_return(self) -> None:
        shop, event, target = self.shop, self.event, self.previous
        until = self.moves + self.tenure + self.random.below(self.tenure + 1)
        if self.mode != shop.modes[event]:
            self.until[self.slot(len(shop.heads), shop.modes[event])] = until
            return
        other = event
        while other not in (target, NONE):
            other = shop.after[other]
        is_forward, other = other != NONE, event
        while (other if is_forward else shop.before[other]) != target:
            other = shop.after[other] if is_forward else shop.before[other]
            self.until[self.slot(event, other) if is_forward else self.slot(other, event)] = until

    def keep_if_best(self) -> None:
        shop = self.shop
        if shop.heads[shop.end] < self.best:
            self.best, self.idle = shop.heads[shop.end], 0
            for event in range(len(shop.heads)):
                self.best_heads[event], self.best_modes[event] = shop.heads[event], shop.modes[event]


@kernel
def search_orders(tabu: Tabu, sequence: Longs, budget: int) -> None:
    """With a sequence of all events, it starts anew from that order and the shop's modes."""
    shop = tabu.shop
    shop.work = 0
    if len(sequence):
        for machine in range(len(shop.firsts)):
            shop.firsts[machine] = NONE
        for place in range(len(sequence) - 1, -1, -1):
            shop.put(sequence[place], shop.modes[sequence[place]], NONE)
        tabu.best, tabu.moves = HARD, tabu.moves + 2 * tabu.tenure
        shop.schedule()
        tabu.keep_if_best()
    while shop.work < budget:
        tabu.choose()
        tabu.moves, tabu.idle = tabu.moves + 1, tabu.idle + 1
        event = tabu.event
        if event != NONE:
            mode, previous = shop.modes[event], shop.before[event]
            tabu.forbid_return()
            shop.take_off(event)
            shop.put(event, tabu.mode, tabu.previous)
            if not shop.schedule():
                shop.take_off(event)
                shop.put(event, mode, previous)
                shop.schedule()
                tabu.until[tabu.slot(len(shop.heads), tabu.mode)] = tabu.moves + tabu.tenure
            tabu.keep_if_best()
