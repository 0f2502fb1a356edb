"""A genetic algorithm on sequences of events (Hartmann, 1998), for any resources and any cost."""

import math

from wcsp_core.arrays import HARD, Floats, Ints, Longs
from wcsp_core.engines.local.basics import Random
from wcsp_core.engines.local.graph.state import State
from wcsp_core.engines.local.shop.serial import Serial
from wcsp_core.kernel.layer import kernel, struct


@struct
class Population:
    """Members have a sequence and a mode for each event. The one after the last is the child."""

    serial: Serial
    state: State
    """It judges schedules, and is wired for the rules that they may break."""
    random: Random
    starts: Ints
    """For each event, the decision that is its time less its shift, or 0."""
    shifts: Longs
    mode_nodes: Ints
    mode_values: Longs
    justifies: bool
    hardness: float

    sequences: Ints
    modes: Ints
    scores: Floats
    """Infinite for a member that has yet to be judged."""
    signatures: Longs
    marks: Ints
    idle: int = 0
    lowest: float = math.inf
    best: Longs
    """By node, the decisions of the plan with the lowest score."""
    best_cost: int = HARD

    def genes(self, genes: Ints, member: int) -> Ints:
        return genes[member * len(self.starts) : (member + 1) * len(self.starts)]

    def parent(self) -> int:
        one, other = self.random.below(len(self.scores)), self.random.below(len(self.scores))
        return one if self.scores[one] < self.scores[other] else other

    def cross(self, mother: int, father: int) -> None:
        """The child has a middle stretch in the father's order, and the rest in the mother's."""
        child, count, size = len(self.scores), len(self.starts), 0
        sequence, modes = self.genes(self.sequences, child), self.genes(self.modes, child)
        one, other = self.random.below(count), self.random.below(count)
        for event in range(count):
            self.marks[event] = 0
        for parent, end in ((mother, min(one, other)), (father, max(one, other)), (mother, count)):
            for event in self.genes(self.sequences, parent):
                if size < end and not self.marks[event]:
                    sequence[size], self.marks[event] = event, 1
                    modes[event] = self.modes[parent * count + event]
                    size += 1

    def mutate(self) -> None:
        """Give an event another mode, or move it as far as its lags allow."""
        events, random, child = self.serial.events, self.random, len(self.scores)
        sequence, modes = self.genes(self.sequences, child), self.genes(self.modes, child)
        place, step = random.below(len(sequence)), 2 * random.below(2) - 1
        event = sequence[place]
        first, count = events.mode_starts[event], events.mode_starts[event + 1] - events.mode_starts[event]
        if count > 1 and random.below(2):
            modes[event] = first + random.below(count)
            return
        for other in range(len(sequence)):
            self.marks[other] = 0
        for arc in range(events.later_starts[event], events.later_starts[event + 1]):
            self.marks[events.later[arc]] = 1
        for arc in events.earlier_arcs[events.earlier_starts[event] : events.earlier_starts[event + 1]]:
            self.marks[events.sources[arc]] = 1
        room = 0
        while (
            0 <= place + step * (room + 1) < len(sequence)
            and not self.marks[sequence[place + step * (room + 1)]]
        ):
            room += 1
        for _ in range(1 + random.below(room) if room else 0):
            sequence[place], sequence[place + step] = sequence[place + step], event
            place += step

    def judge(self, member: int) -> tuple[float, int]:
        """Its score, and a hash of its schedule."""
        serial, state, signature = self.serial, self.state, 0
        sequence, modes = self.genes(self.sequences, member), self.genes(self.modes, member)
        serial.generate(sequence, modes, False)
        if self.justifies:
            serial.justify(sequence, modes)
        serial.sort(sequence)
        for event in range(len(sequence)):
            signature = (signature * 1_000_003 + serial.times[event] + 31 * modes[event]) % (2**40 - 87)
            if self.mode_nodes[event]:
                state.assign(self.mode_nodes[event], self.mode_values[modes[event]])
        violation = 0.0
        for event, start in enumerate(self.starts):
            if start:
                time = serial.times[event] - self.shifts[event]
                state.assign(start, state.graph.value_at(start, state.graph.index_of(start, time)))
                violation += abs(time - state.values[start])
        state.propagate()
        state.commit()
        for root in state.broken.members():
            violation += 1 + state.values[root] * state.wiring.units[root]
        score = state.cost + self.hardness * violation
        if score < self.lowest:
            self.lowest, self.idle, self.best_cost = score, 0, HARD if violation else state.cost
            for node in state.graph.decisions:
                self.best[node] = state.values[node]
        return score, signature

    def admit(self, score: float, signature: int) -> None:
        """The child takes the place of the worst member, unless it is worse or has a twin."""
        worst, child = 0, len(self.scores)
        for member in range(child):
            if self.signatures[member] == signature:
                return
            worst = member if self.scores[member] > self.scores[worst] else worst
        worst = (worst + self.random.below(child)) % child if self.scores[worst] == score else worst
        if score <= self.scores[worst]:
            self.scores[worst], self.signatures[worst], count = score, signature, len(self.starts)
            for place in range(count):
                self.sequences[worst * count + place] = self.sequences[child * count + place]
                self.modes[worst * count + place] = self.modes[child * count + place]


@kernel
def breed(population: Population, budget: int) -> None:
    """Until the work of the state and of the scheme reaches the budget."""
    random, scores, member = population.random, population.scores, 0
    while population.state.work + population.serial.work < budget:
        while member < len(scores) and scores[member] < math.inf:
            member += 1
        if member == len(scores):
            mother = population.parent()
            population.cross(mother, population.parent() if random.below(4) else mother)
            for _ in range(1 + random.below(3)):
                population.mutate()
        score, signature = population.judge(member)
        if member < len(scores):
            scores[member], population.signatures[member] = score, signature
        else:
            population.admit(score, signature)
        population.idle += 1
        population.serial.work += 4 * len(population.starts) + len(scores)
