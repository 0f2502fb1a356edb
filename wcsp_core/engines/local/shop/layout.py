"""Lays a project out for kernels, and turns schedules into plans and back."""

import numpy as np

from wcsp_core.arrays import Floats, Longs, no_longs, starts_of
from wcsp_core.engines.local.goal import Goal
from wcsp_core.engines.local.graph.nodes import DECISION
from wcsp_core.engines.local.shop.events import Events
from wcsp_core.engines.local.shop.project import Project


class Layout:
    """A *schedule* is a time and a mode for each event."""

    def __init__(self, goal: Goal, project: Project) -> None:
        self.goal, listed = goal, project.events
        number = {event: index for index, event in enumerate(listed)}
        counts = [project.modes_of(event) for event in listed]
        arcs = [(number[event], number[later]) for event in listed for later, _ in event.lags]
        sources, later = np.array(arcs, np.int32).reshape(-1, 2).T.copy()
        lags = [
            np.resize(lag, count)
            for event, count in zip(listed, counts, strict=True)
            for _, lag in event.lags
        ]
        by_mode = [
            [
                (use.resource, use.task, use.durations[mode % len(use.durations)], demand)
                for use in event.uses
                if (demand := use.demands[mode % len(use.demands)])
            ]
            for event, count in zip(listed, counts, strict=True)
            for mode in range(count)
        ]
        uses = np.array([use for uses in by_mode for use in uses], np.int64).reshape(-1, 4).T.copy()
        setups = [no_longs() if each.setups is None else each.setups for each in project.resources]
        sizes = np.array([len(each) for each in setups])
        self.events = Events(
            releases=np.array([event.release for event in listed], np.int64),
            mode_starts=starts_of(counts),
            later_starts=starts_of([len(event.lags) for event in listed]),
            later=later,
            earlier_starts=starts_of(np.bincount(later, minlength=len(listed))),
            earlier_arcs=later.argsort(kind="stable"),
            sources=sources,
            lag_starts=starts_of([len(each) for each in lags]),
            lags=np.concatenate([no_longs(), *lags]),
            use_starts=starts_of([len(uses) for uses in by_mode]),
            resources=uses[0].astype(np.int32),
            tasks=uses[1].astype(np.int32),
            durations=uses[2],
            demands=uses[3],
            capacities=np.array([each.capacity for each in project.resources], np.int64),
            setup_starts=np.where(sizes > 0, starts_of(sizes)[:-1], -1),
            task_counts=np.sqrt(sizes).round().astype(np.int64),
            setups=np.concatenate(setups),
        )
        self._loads = [
            [
                (each, float(length * demand / max(project.resources[each].capacity, 1)))
                for each, _, length, demand in uses
            ]
            for uses in by_mode
        ]
        self.start_seconds = 1e-4 + 1e-6 * (len(arcs) + 2 * len(by_mode))
        """For one `first_schedule` and its `sequence`."""
        self.end = -1 if project.end is None else number[project.end]
        self.nodes, self.shifts, self.mode_nodes = np.array(
            [(event.node, event.shift, event.mode) for event in listed], np.int64
        ).T.copy()
        self.mode_values = np.concatenate([goal.builder.values(event.mode) for event in listed])
        self.is_start = (self.nodes > 0) & (goal.graph.ops[self.nodes] == DECISION)

    @property
    def is_job_shop(self) -> bool:
        """Whether only the end counts, and each event has modes of its own, each on at most one machine."""
        events, modes = self.events, self.mode_nodes[self.mode_nodes > 0]
        capacities = events.capacities[events.resources]
        return bool(
            self.end >= 0
            and self.nodes.all()
            and len(np.unique(modes)) == len(modes)
            and np.diff(events.use_starts).max() <= 1
            and ((2 * events.demands > capacities) & (events.demands <= capacities)).all()
        )

    def plan_of(self, times: Longs, modes: Longs) -> Longs:
        goal = self.goal
        values = np.zeros(len(goal.graph.ops), np.int64)
        values[goal.graph.decisions] = goal.plan
        values[self.nodes], values[self.mode_nodes] = times - self.shifts, self.mode_values[modes]
        return values[goal.graph.decisions]

    def schedule_of(self, plan: Longs) -> tuple[Floats, Longs]:
        values, starts = self.goal.values_of(plan), self.events.mode_starts
        modes = np.flatnonzero(self.mode_values == np.repeat(values[self.mode_nodes], np.diff(starts)))
        return (values[self.nodes] + self.shifts).astype(float), modes

    def first_schedule(self, rng: np.random.Generator, spread: float) -> tuple[Floats, Longs]:
        """Priorities and modes. An event comes early if little is before it and much after."""
        events, modes = self.events, self._balanced_modes(rng)
        lags = events.lags[events.lag_starts[:-1] + (modes - events.mode_starts[:-1])[events.sources]]
        arcs = list(zip(events.sources.tolist(), events.later.tolist(), lags.tolist(), strict=True))
        heads, tails = events.releases.tolist(), [0] * len(modes)
        for source, later, lag in arcs:
            heads[later] = max(heads[later], heads[source] + lag)
        for source, later, lag in reversed(arcs):
            tails[source] = max(tails[source], tails[later] + lag)
        priorities = rng.random() * np.array(heads) - np.array(tails)
        priorities += rng.normal(0, spread * (np.ptp(priorities) + 1), len(modes))
        return np.where(self.nodes > 0, priorities, -np.inf), modes

    def _balanced_modes(self, rng: np.random.Generator) -> Longs:
        events = self.events
        loads, modes = [0.0] * len(events.capacities), events.mode_starts[:-1].copy()
        for event in rng.permutation(np.flatnonzero(np.diff(events.mode_starts) > 1)).tolist():
            modes[event] = min(
                range(events.mode_starts[event], events.mode_starts[event + 1]),
                key=lambda mode: sum(loads[resource] + 3 * load for resource, load in self._loads[mode]),
            )
            for resource, load in self._loads[modes[event]]:
                loads[resource] += load
        return modes

    def sequence(self, priorities: Floats) -> Longs:
        """The events by priority, but each after those that must be earlier."""
        raised = priorities.tolist()
        for source, later in zip(self.events.sources.tolist(), self.events.later.tolist(), strict=True):
            raised[later] = max(raised[later], raised[source])
        return np.argsort(raised, kind="stable")
