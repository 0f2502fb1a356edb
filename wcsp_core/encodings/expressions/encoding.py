"""A model's constraints and penalties in a Circuit."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ragged
from wcsp_core.encodings.circuit import Circuit
from wcsp_core.encodings.codebook import Codebook
from wcsp_core.encodings.expressions.integers import Cases, Ladder, Variable
from wcsp_core.encodings.expressions.linear import Linear, combine
from wcsp_core.encodings.expressions.narrowing import Narrowing
from wcsp_core.encodings.expressions.numbers import Numbers
from wcsp_core.encodings.expressions.translation import Translation
from wcsp_core.limits import MOST_ORDERED_VALUES
from wcsp_core.model.model import Model
from wcsp_core.running.stop import checked

_MOST_LOAD = 6_000_000
_MOST_VALUES_IN_ROWS, _MOST_VALUES_IN_SUMS = 128, 16
"""In the linear form, where a column for each value pays only if single values matter."""


def encode_expressions(circuit: Circuit, model: Model, values: Ragged, direct: Flags) -> Codebook:
    """The `direct` variables have their literals in `values`. Returns the codebook of the others."""
    narrowing = Narrowing(model, circuit.check)
    if narrowing.infeasible:
        circuit.add()
        return Codebook.empty(len(direct))
    numbers = Numbers(circuit, _MOST_VALUES_IN_ROWS if circuit.linear else _widest(narrowing))
    variables, added = _Variables(numbers, model), narrowing.only_added() if circuit.linear else set()
    for variable, domain in checked(enumerate(narrowing.domains), circuit.check):
        if direct[variable]:
            variables.adopt(variable, domain, values[variable].tolist())
        else:
            variables.create(variable, domain, _MOST_VALUES_IN_SUMS if variable in added else numbers.widest)
    constraints = [constraint for constraint in model.constraints if constraint.weight]
    objective = narrowing.objective()
    roots = [constraint.expr for constraint in constraints] + [term for _, term in objective]
    translation = Translation(numbers, variables.numbers, roots)
    for constraint in checked(constraints, circuit.check):
        if constraint.weight == HARD:
            circuit.require(translation.truth(constraint.expr))
        else:
            circuit.pay(constraint.weight, -translation.truth(constraint.expr))
    total = translation.sum(objective)
    terms, constant = numbers.literals_of(total.terms, short=False)
    circuit.constant += total.constant + total.scale * constant
    for weight, literal in terms:
        circuit.pay(total.scale * weight, literal)
    circuit.define()
    return variables.codebook()


def _widest(narrowing: Narrowing) -> int:
    """The most values of an ordered variable. A large model orders fewer."""
    widest = MOST_ORDERED_VALUES
    while widest > 64 and sum(load for size, load in narrowing.loads if size <= widest) > _MOST_LOAD:
        widest //= 2
    return widest


class _Variables:
    """The model's variables as numbers, and the way back."""

    def __init__(self, numbers: Numbers, model: Model) -> None:
        self.numbers: list[Linear] = []
        self._maker, self._variables = numbers, model.variables
        self._first = np.zeros(len(model.variables), np.int32)
        self._free: list[tuple[int, Cases | Ladder]] = []
        self._bits: list[tuple[int, int, int]] = []

    def adopt(self, variable: int, domain: Sequence[int], literals: list[int]) -> None:
        circuit = self._maker.circuit
        if len(domain) < len(literals):
            kept = [literals[self._index(variable, value)] for value in domain]
            for literal in sorted(set(literals).difference(kept)):
                circuit.add(-literal)
            literals = kept
        if len(domain) > 2:
            self.numbers.append(self._maker.of(Cases(circuit, domain, literals)))
        else:
            self.numbers.append(self._maker.weighted([(domain[-1] - domain[0], literals[-1])], domain[0]))

    def create(self, variable: int, domain: Sequence[int], widest: int) -> None:
        maker, circuit = self._maker, self._maker.circuit
        self._first[variable] = self._index(variable, domain[0])
        if isinstance(domain, range) and len(domain) > max(widest, 2):
            offset = maker.binary(0, len(domain) - 1)
            self._bits += [(bit.rungs[1], variable, worth) for worth, bit in offset.terms]
            self.numbers.append(combine([(domain.step, offset)], domain[0]))
            return
        few = len(domain) <= 2
        integer = (
            Ladder(circuit, domain, circuit.variables(len(domain) - 1)) if few else Variable(circuit, domain)
        )
        self._free.append((variable, integer))
        self.numbers.append(maker.of(integer))

    def codebook(self) -> Codebook:
        spans = []
        for variable, integer in self._free:
            self._maker.circuit.spend(len(integer))
            indices = [self._index(variable, value) for value in integer.values]
            if isinstance(integer, Cases) and not integer.ordered:
                pairs = zip(integer.literals, indices, strict=True)
                spans += [(literal, variable, index, index) for literal, index in pairs]
            else:
                pairs = zip(integer.rungs[1:-1], indices[1:], strict=True)
                spans += [(rung, variable, index, indices[-1]) for rung, index in pairs]
        bits = np.array(self._bits, np.int32).reshape(-1, 3)
        return Codebook(self._first, np.array(spans, np.int32).reshape(-1, 4), bits)

    def _index(self, variable: int, value: int) -> int:
        whole = self._variables.domain(variable).numbers
        return whole.index(value) if isinstance(whole, range) else bisect_left(whole, value)
