"""Sums in binary, for numbers that are too large for a row and for equations with large coefficients."""

from collections import deque
from itertools import product
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wcsp_core.encodings.circuit import Circuit, Term


def positive_terms(terms: list["Term"], bound: int) -> tuple[list["Term"], int]:
    """The same comparison with no negative coefficient."""
    bound -= sum(factor for factor, _ in terms if factor < 0)
    return [(abs(factor), literal if factor > 0 else -literal) for factor, literal in terms if factor], bound


def reaches(circuit: "Circuit", terms: list["Term"], bound: int) -> int:
    """True if the positive terms sum to at least the bound, which is from 0 to their total."""
    reached = circuit.all_of(())
    for at, bit in enumerate(_sum_bits(circuit, terms)):
        reached = (circuit.all_of if bound >> at & 1 else circuit.any_of)((reached, bit))
    return reached


def sums_to(circuit: "Circuit", terms: list["Term"], total: int) -> int:
    """One adder for both sides of an equation, so that parity propagates back from the total."""
    terms, total = positive_terms(terms, total)
    bits = _sum_bits(circuit, terms)
    if not 0 <= total < 1 << len(bits):
        return circuit.any_of(())
    return circuit.all_of(bit if total >> at & 1 else -bit for at, bit in enumerate(bits))


def _sum_bits(circuit: "Circuit", terms: list["Term"]) -> list[int]:
    bits: list[int] = []
    carries: list[int] = []
    for at in range(sum(factor for factor, _ in terms).bit_length()):
        column, carries = deque([literal for factor, literal in terms if factor >> at & 1] + carries), []
        while len(column) > 1:
            bit, carry = _add(circuit, [column.popleft() for _ in range(min(len(column), 3))])
            column.append(bit)
            carries.append(carry)
        bits.append(circuit.any_of(column))
    for overflow in carries:
        circuit.add(-overflow)
    return bits


def _add(circuit: "Circuit", inputs: list[int]) -> range:
    """A half or a full adder."""
    bit, carry = outputs = circuit.variables(2)
    for truths in product((0, 1), repeat=len(inputs)):
        unless = [-literal if true else literal for literal, true in zip(inputs, truths, strict=True)]
        circuit.add(*unless, bit if sum(truths) % 2 else -bit)
    for at, literal in enumerate(inputs):
        if len(inputs) == 3:
            circuit.add(-literal, -inputs[at - 1], carry)
            circuit.add(literal, inputs[at - 1], -carry)
            circuit.add(literal, -bit, -carry)
            circuit.add(-literal, bit, carry)
        else:
            circuit.add(literal, -carry)
            circuit.add(-literal, bit, carry)
    if len(inputs) == 2:
        circuit.add(-inputs[0], -inputs[1], carry)
    return outputs
