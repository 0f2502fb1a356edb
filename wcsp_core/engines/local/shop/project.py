"""Reads a scheduling problem off a graph: events, the lags between them, and what they occupy.

It leaves out what it does not understand, so each schedule is checked on the whole graph.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from wcsp_core.arrays import Longs
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph import nodes
from wcsp_core.engines.local.graph.builder import Form, scaled
from wcsp_core.engines.local.graph.tabulation import Tabulation

_MOST_MODES = 256
_LATEST = 2**40
"""No time or span passes it, so that their sums stay before the end of the serial scheme's time."""


class Use(NamedTuple):
    """Of a resource by an event. The arrays go by the event's mode."""

    resource: int
    task: int
    """Its number on that resource."""
    durations: Longs
    demands: Longs


class Resource(NamedTuple):
    capacity: int
    setups: Longs | None


@dataclass(eq=False)
class Event:
    """Its time is the value of a decision or of a maximum, plus `shift`."""

    node: int
    shift: int
    release: int
    mode: int = 0
    """The decision that chooses how it is done, or node 0."""
    uses: list[Use] = field(default_factory=list)
    lags: list[tuple["Event", Longs]] = field(default_factory=list)
    """Each later event, with the least distance to it by mode."""


class _Unreadable(Exception):
    pass


class Project:
    def __init__(self, goal: Goal) -> None:
        self.builder, self._tabulation = goal.builder, Tabulation(goal.builder)
        self.resources: list[Resource] = []
        self.understood: set[int] = set()
        """The roots that hold in every schedule."""
        self._events: dict[int, Event] = {}
        self._unread: list[Event] = []
        for root in goal.roots:
            if self.builder.nodes[root].op in (nodes.MACHINE, nodes.RESOURCE):
                self._read_resource(root)
        if not self._events:
            raise _Unreadable
        self.end = self._event(next(iter(goal.costs))) if self._is_makespan(goal) else None
        """The event whose time is all that counts."""
        for root in goal.roots:
            if self.builder.nodes[root].op == nodes.EXCESS:
                self._read_row(root)
        while self._unread:
            event = self._unread.pop()
            for argument in self.builder.nodes[event.node].arguments:
                self._read_lag([argument, (event.node, -1, 0)])
        later = {event: [other for other, _ in event.lags] for event in self._events.values()}
        self.events = list(TopologicalSorter(later).static_order())[::-1]
        """Each before its later ones."""

    def modes_of(self, event: Event) -> int:
        return self.builder.size_of(event.mode)

    def _is_makespan(self, goal: Goal) -> bool:
        return len(goal.costs) == 1 and all(
            cost > 0 and self._is_time(node) for node, cost in goal.costs.items()
        )

    def _is_time(self, node: int) -> bool:
        if node in self._events:
            return True
        support, op = self._tabulation.support(node), self.builder.nodes[node].op
        if op == nodes.DECISION:
            return self.builder.size_of(node) > _MOST_MODES
        return op == nodes.MAXIMUM and (
            support is None or len(support) > 1 or any(map(self._is_time, support))
        )

    def _event(self, node: int, shift: int = 0) -> Event:
        if node not in self._events:
            if max(-self.builder.least[node], self.builder.most[node]) > _LATEST:
                raise _Unreadable
            self._events[node] = Event(node, shift, self.builder.least[node] + shift)
            if self.builder.nodes[node].op == nodes.MAXIMUM:
                self._unread.append(self._events[node])
        return self._events[node]

    def _by_mode(self, event: Event, forms: Iterable[Form]) -> Longs | None:
        """Their sum, if it depends on the event's mode alone. An event without a mode may so get one."""
        total = np.zeros(1, np.int64)
        for form in forms:
            support = self._tabulation.support(form[0])
            if support is None or len(support) > 1 or (event.mode and support - {event.mode}):
                return None
            for mode in support:
                if mode in self._events or self.builder.size_of(mode) > _MOST_MODES:
                    return None
                event.mode = mode
            total = total + self._tabulation.values(form, {event.mode: self.builder.values(event.mode)})
        return total if np.abs(total).max() < _LATEST else None

    def _read_resource(self, root: int) -> None:
        node = self.builder.nodes[root]
        arguments, resource = node.arguments, len(self.resources)
        capacity = self.builder.bounds(arguments.pop())[1] if node.op == nodes.RESOURCE else 1
        setups = np.minimum(self.builder.tables[node.table], _LATEST) if node.low else None
        self.resources.append(Resource(capacity, setups))
        is_whole = node.op == nodes.MACHINE or not node.inputs[-1]
        for task in range(len(arguments) // 3):
            (start, sign, shift), duration, demand = arguments[3 * task : 3 * task + 3]
            if self.builder.nodes[start].op != nodes.DECISION or sign < 0 or abs(shift) > _LATEST:
                raise _Unreadable
            # A task that cannot move is an event of its own, which no node follows.
            event = (
                self._event(start, shift)
                if start
                else self._events.setdefault(-len(self._events) - 1, Event(0, shift, shift))
            )
            durations, demands = self._by_mode(event, [duration]), self._by_mode(event, [demand])
            if durations is None or demands is None or event.shift != shift:
                raise _Unreadable
            event.uses.append(Use(resource, task, durations, demands))
            is_whole &= start > 0 and (node.op == nodes.RESOURCE or bool(durations.all()))
        if is_whole:
            self.understood.add(root)

    def _read_row(self, root: int) -> None:
        node = self.builder.nodes[root]
        forms = [*node.arguments, (0, 0, node.constant)]
        least, most = map(sum, zip(*map(self.builder.bounds, forms), strict=True))
        sides = [[*forms, (0, 0, -node.high)]] * (node.high < most)
        sides += [[*(scaled(form, -1) for form in forms), (0, 0, node.low)]] * (node.low > least)
        if len(sides) == 1 and self._read_lag(sides[0]):
            self.understood.add(root)

    def _read_lag(self, forms: list[Form]) -> bool:
        """Of a sum that is at most 0. Returns whether that is a lag between events."""
        factors, constant = self.builder.expanded(forms)
        times = sorted((factor, node) for node, factor in factors.items() if self._is_time(node))
        rest = [(node, factor, 0) for node, factor in factors.items() if not self._is_time(node)]
        if [factor for factor, _ in times] != [-1, 1]:
            return False
        later, earlier = (self._event(node) for _, node in times)
        lags = self._by_mode(earlier, [*rest, (0, 0, constant + later.shift - earlier.shift)])
        if lags is None or lags.min() < 0:
            return False
        earlier.lags.append((later, lags))
        return True


def project_of(goal: Goal) -> Project | None:
    try:
        return Project(goal)
    except (_Unreadable, CycleError):
        return None
