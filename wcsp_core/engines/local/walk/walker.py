"""A walk over plans, judged by weighted violations plus weighted cost.

Without a temperature it is a weighted violation search (Davies, Didier and Perron, 2024): it descends, and at
a local minimum what is in the way gets heavier. With one it anneals, and the weights only keep it near
solutions. A move may be *compound*: it goes on to mend, one after another, the rules that it breaks.
"""

import math

from wcsp_core.arrays import HARD, Floats, Ints, Longs
from wcsp_core.engines.local.basics import Random, SparseSet
from wcsp_core.engines.local.graph.nodes import CIRCUIT
from wcsp_core.engines.local.graph.state import State
from wcsp_core.engines.local.walk.aiming import Aim
from wcsp_core.engines.local.walk.moves import ALONE, JUMP, Move
from wcsp_core.engines.local.walk.roulette import Roulette
from wcsp_core.kernel.layer import kernel, struct

_JUMP_CANDIDATES = 12
_STEPS_PER_REDRAW = 1024
_FOLLOWS_PER_LEADER = 3
_NOISE = 1e-9
_SMOOTHING = 0.7


@struct
class Walker:
    state: State
    random: Random
    aim: Aim
    move: Move
    roulette: Roulette
    """With a wheel for each kind of group."""
    ways: Ints
    """For each arm, how the move starts."""
    depths: Ints
    """For each arm, how many rules it may mend."""
    movable: Ints
    """The decisions that matter. Those that follow are in it less often."""
    leaders: Ints
    """Room for all of them."""
    cost_follows: bool
    """Whether the cost depends on decisions that follow."""
    is_settled: bool = False
    """False when the state was set from outside."""

    best: Longs
    """By node, the decisions of the best plan."""
    best_cost: int = HARD
    fewest_breaches: int = HARD
    changed: SparseSet
    """Holds every decision that differs from `best`."""
    rises: Floats
    """How often a move was seen to change the cost by a number of each bit length."""

    cost_weight: float = 0.0
    cost_increment: float = 0.0
    temperature: float = 0.0
    """In units of cost."""
    infeasible_share: float = 0.5
    """Of the time, while it anneals."""
    patience: int = 1
    """The steps between changes of weights. A descent counts only those in a row that fail."""
    smoothing: float = 0.0
    """The share of the weights that shrink at each such change."""
    idle: int = 0
    steps: int = 0
    smoothing_due: float = 0.0

    def score(self) -> float:
        return self.state.rise + self.cost_weight * (self.state.cost - self.state.old_cost)

    def propose(self) -> bool:
        """Aim at a violated rule, a cost or a decision at random."""
        state, random, aim = self.state, self.random, self.aim
        focus = random.below(8)
        if state.broken.size and focus < (4 if self.temperature else 6):
            return aim.descend(random.member(state.broken), 0)
        if self.cost_weight and focus & 1 and len(state.wiring.priced):
            for _ in range(4):
                node = state.wiring.priced[random.below(len(state.wiring.priced))]
                end = state.graph.least[node] if state.wiring.costs[node] > 0 else state.graph.most[node]
                room = end - state.values[node]
                if room:
                    step = int(abs(room) ** random.fraction())
                    return aim.descend(node, state.values[node] + (step if room > 0 else -step))
        aim.node = self.movable[random.below(len(self.movable))]
        aim.wanted = aim.other_value(aim.node)
        return True

    def jump_value(self, node: int, first: int) -> int:
        """The best other value, of all if they are few (Luteberget and Sartor, 2023)."""
        state, size, old = self.state, self.state.graph.size_of(node), self.state.values[node]
        best, lowest, value = first, math.inf, first
        for index in range(min(size, _JUMP_CANDIDATES) if size > 2 else 0):
            if size <= _JUMP_CANDIDATES:
                value = state.graph.value_at(node, index)
            elif index:
                value = self.aim.other_value(node)
            if value != old:
                state.assign(node, value)
                state.propagate()
                score = self.score() + _NOISE * self.random.fraction()
                if score < lowest:
                    best, lowest = value, score
                state.undo()
        return best

    def start(self, way: int, member: int) -> bool:
        state, move, node, value = self.state, self.move, self.aim.node, self.aim.wanted
        self.aim.vacated = state.values[node]
        if way <= JUMP:
            state.assign(node, self.jump_value(node, value) if way == JUMP else value)
            return True
        move.plan(way, member, value)
        for index in range(move.size if move.is_possible else 0):
            state.assign(move.nodes[index], move.values[index])
        return state.trail_size > 0

    def mend(self) -> bool:
        """Change one more decision, for a rule that this move has made worse."""
        state, chosen, seen = self.state, 0, 0
        for place in range(state.trail_size):
            node = state.trail[place]
            if state.wiring.units[node] and state.values[node] > state.old_values[place]:
                seen += 1
                chosen = chosen if seen > 1 and self.random.below(seen) else node
        state.work += state.trail_size >> 1
        for _ in range(3 if chosen else 0):
            if self.aim.descend(chosen, 0):
                self.aim.vacated = state.values[self.aim.node]
                state.assign(self.aim.node, self.aim.wanted)
                return True
        return False

    def may_pay(self, threshold: float) -> bool:
        """Whether the move could be good enough once decisions have followed. That is dear to find out."""
        state, gain = self.state, 0.0
        for place, node in enumerate(state.trail[: state.trail_size]):
            if state.graph.ops[node] == CIRCUIT and state.values[node] > state.old_values[place]:
                return False
        for root in state.broken.members():
            gain += state.weights[root] * (1 + state.values[root] * state.wiring.units[root])
        return self.cost_follows or self.cost_weight * (state.cost - state.old_cost) - gain <= threshold

    def settle(self) -> None:
        """Let decisions follow the leaders that this move has touched. Along a route, values mostly rise."""
        state, graph, count, scanned = self.state, self.state.graph, 0, 0
        for _ in range(_FOLLOWS_PER_LEADER * len(self.leaders)):
            for node in state.trail[scanned : state.trail_size]:
                if graph.ops[node] and graph.partners[node]:
                    self.leaders[count] = node
                    count += 1
            scanned, follower, lowest = state.trail_size, 0, HARD
            for leader in self.leaders[:count]:
                node, value = graph.partners[leader], state.values[leader]
                if value != state.values[node] and value < lowest and graph.allows(node, value):
                    follower, lowest = node, value
            state.work += count
            if not follower:
                return
            state.assign(follower, lowest)
            state.propagate()

    def commit(self) -> None:
        state = self.state
        for node in state.trail[: state.trail_size]:
            if not state.graph.ops[node]:
                self.changed.add(node)
        state.commit()

    def attempt(self, threshold: float) -> bool:
        """Make one move if its score is at most the threshold. Returns whether it was an improvement."""
        state, groups, before = self.state, self.move.groups, self.state.work
        if not self.propose():
            return False
        first, end = groups.member_starts[self.aim.node], groups.member_starts[self.aim.node + 1]
        member = groups.members[first + self.random.below(end - first)] if first < end else -1
        arm = self.roulette.spin(groups.kinds[groups.group_of[member]] if member >= 0 else ALONE, self.random)
        score, gain, depth = math.inf, 0.0, self.depths[arm]
        goes_on = self.start(self.ways[arm], member)
        while goes_on:
            state.propagate()
            if len(self.leaders) and self.may_pay(threshold):
                self.settle()
            score, depth = self.score(), depth - 1
            goes_on = score > threshold and depth >= 0 and self.mend()
        if state.cost != state.old_cost and not self.steps & 3:
            self.rises[int(math.log2(abs(state.cost - state.old_cost)))] += 1 if state.rise <= 0 else 0.05
        if score <= threshold:
            gain = 1.0 if score < -_NOISE * self.cost_weight else 0.01
            self.commit()
        else:
            state.undo()
        self.roulette.note(arm, gain, state.work - before + 20)
        return gain == 1.0

    def reweigh(self) -> None:
        state, roots = self.state, self.state.wiring.roots
        for root in state.broken.members():
            state.weights[root] += 0.2 if self.temperature else 1.0
        if self.temperature:
            share = self.infeasible_share
            self.cost_weight *= 1 - 0.02 * (1 - share) if state.broken.size else 1 + 0.02 * share
            self.cost_weight = min(max(self.cost_weight, 1e-5 / self.temperature), 2 / self.temperature)
        elif state.cost >= self.best_cost:
            self.cost_weight += self.cost_increment
        if not self.temperature:
            self.cost_weight *= 1 - (1 - _SMOOTHING) * self.smoothing
        self.smoothing_due += self.smoothing * len(roots)
        state.work += state.broken.size + int(2 * self.smoothing_due)
        while self.smoothing_due >= 1:
            root = roots[self.random.below(len(roots))]
            state.weights[root] = 1 + _SMOOTHING * (state.weights[root] - 1)
            self.smoothing_due -= 1

    def step(self) -> None:
        state = self.state
        if not self.steps % _STEPS_PER_REDRAW:
            for wheel in range(len(self.roulette.starts) - 1):
                self.roulette.redraw(wheel)
        self.steps += 1
        state.work += 24
        heat = -self.temperature * math.log(1 - self.random.fraction()) if self.temperature else 0.0
        improved = self.attempt(self.cost_weight * (heat + _NOISE) + _NOISE * _NOISE)
        self.idle = 0 if improved and not self.temperature else self.idle + 1
        if self.idle >= self.patience:
            self.idle = 0
            self.reweigh()

    def keep_if_best(self) -> None:
        state = self.state
        self.fewest_breaches = min(self.fewest_breaches, state.breaches)
        if not state.breaches and state.cost < self.best_cost:
            for node in self.changed.members():
                self.best[node] = state.values[node]
            self.changed.clear()
            self.best_cost = state.cost


@kernel
def walk(walker: Walker, budget: int) -> None:
    """Until the state's work reaches the budget."""
    walker.keep_if_best()
    if not walker.is_settled:
        walker.is_settled, state = True, walker.state
        for node in state.graph.decisions:
            if state.graph.partners[node]:
                state.touch(state.graph.partners[node])
        walker.settle()
        walker.commit()
        walker.keep_if_best()
    while walker.state.work < budget and len(walker.movable):
        walker.step()
        walker.keep_if_best()
