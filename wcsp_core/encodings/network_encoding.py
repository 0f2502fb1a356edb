"""A Network's costs in a Circuit, with one literal a value."""

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Ragged, exact_sum, ranges, starts_of
from wcsp_core.encodings.circuit import TRUE, Circuit
from wcsp_core.encodings.table_encodings import encode_tables, unit_rows
from wcsp_core.model.boolean import NO_UPPER, Clauses, Rows
from wcsp_core.model.tables import DENSE, Tables
from wcsp_core.network.network import Network
from wcsp_core.network.tidy import select_rows


def encode_network(circuit: Circuit, network: Network, direct: Flags) -> Ragged:
    """Returns the literals of each variable's values. A variable that is not `direct` has one value here."""
    values = _values(circuit, network.sizes, direct)
    circuit.constant += network.constant
    if network.top <= network.constant:
        circuit.add()
    _unary_costs(circuit, network, values)
    encode_tables(circuit, network.tables, values)
    ones = np.append(0, values.items[values.starts[1:] - 1])
    numbers = np.concatenate((ones, -ones[:0:-1]), dtype=np.int32)  # a negative literal counts from the end
    if len(network.clauses):
        _clauses(circuit, network.clauses, numbers)
    if len(network.rows):
        _rows(circuit, network.rows, numbers)
    return values


def _values(circuit: Circuit, sizes: Ints, direct: Flags) -> Ragged:
    """A two-valued variable is one Boolean. Any other has one a value, and exactly one of them is true."""
    widths = np.where(sizes == 2, 1, sizes) * direct
    firsts = starts_of(widths)[:-1] + circuit.variables(int(widths.sum())).start
    values = Ragged(starts_of(sizes), ranges(np.where(direct, firsts, TRUE), sizes).astype(np.int32))
    pairs = values.starts[:-1][sizes == 2]
    values.items[pairs], values.items[pairs + 1] = -values.items[pairs], values.items[pairs]
    if (direct & (sizes != 2)).any():
        circuit.add_rows(unit_rows(values.select(direct & (sizes != 2)), 1))
    return values


def _unary_costs(circuit: Circuit, network: Network, values: Ragged) -> None:
    if not network.unary.any():
        return
    sizes, starts = network.sizes, values.starts[:-1]
    least = np.minimum.reduceat(network.unary, starts)
    circuit.constant += exact_sum(least[least != HARD])
    costs = np.where(network.unary == HARD, 0, network.unary - least.repeat(sizes))
    forbidden = values.items[network.unary == HARD]
    circuit.add_clauses(Ragged(np.arange(len(forbidden) + 1), -forbidden))
    laddered = (np.add.reduceat(costs > 0, starts, dtype=np.int64) > 1) & (not circuit.linear)
    plain = (costs > 0) & ~laddered.repeat(sizes)
    circuit.pay_each(costs[plain], values.items[plain])
    chosen = np.flatnonzero(laddered)
    scopes = Ragged(np.arange(len(chosen) + 1), chosen.astype(np.int32))
    counts, zeros = values.lengths[chosen], np.zeros_like(chosen)
    encode_tables(circuit, Tables(scopes, counts, starts[chosen], zeros + DENSE, zeros, costs), values)


def _clauses(circuit: Circuit, clauses: Clauses, numbers: Ints) -> None:
    soft, starts = clauses.weights != HARD, clauses.literals.starts
    relaxations = circuit.array(int(soft.sum()))
    circuit.pay_each(clauses.weights[soft], relaxations)
    literals = np.insert(numbers[clauses.literals.items], starts[1:][soft], relaxations)
    circuit.add_clauses(Ragged(starts + starts_of(soft), literals))


def _rows(circuit: Circuit, rows: Rows, numbers: Ints) -> None:
    literals = Ragged(rows.literals.starts, numbers[rows.literals.items])
    rows = Rows(literals, rows.coefficients, rows.lower, rows.upper, rows.weights)
    circuit.add_rows(select_rows(rows, rows.weights == HARD))
    for row in np.flatnonzero(rows.weights != HARD).tolist():
        coefficients = rows.coefficients[literals.starts[row] : literals.starts[row + 1]]
        terms = list(zip(coefficients.tolist(), literals[row].tolist(), strict=True))
        (holds,) = circuit.variables(1)
        circuit.pay(int(rows.weights[row]), -holds)
        circuit.at_least(holds, terms, int(rows.lower[row]))
        if rows.upper[row] != NO_UPPER:
            circuit.at_least(holds, [(-factor, literal) for factor, literal in terms], -int(rows.upper[row]))
