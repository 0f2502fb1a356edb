"""Lays a network out for the kernels of local search."""

import numpy as np

from wcsp_core.arrays import HARD, Ints, Longs, Ragged, no_ints, no_longs, starts_of
from wcsp_core.engines.local.basics import Scopes, empty_set
from wcsp_core.engines.local.tabular.functions import BREACH, Functions, copy_matrices, hash_tuples
from wcsp_core.engines.local.tabular.state import State
from wcsp_core.model.boolean import NO_UPPER
from wcsp_core.network.network import Network


def state_of(functions: Functions, values: Ints) -> State:
    """Its kernel has yet to rebuild it."""
    count = len(functions.offsets)
    return State(
        functions=functions,
        values=values.copy(),
        sums=np.empty(count, np.int64),
        soft=np.empty_like(functions.unary),
        hard=np.empty_like(functions.unary),
        weights=np.ones(count, np.int64),
        broken=empty_set(count),
        touched=empty_set(len(values)),
    )


def functions_of(network: Network, rng: np.random.Generator) -> Functions:
    tables, clauses, rows = network.tables, network.clauses, network.rows
    literals = Ragged.join((clauses.literals, rows.literals))
    scopes = Ragged.join((tables.scopes, Ragged(literals.starts, np.abs(literals.items) - 1)))
    ones = np.ones(len(clauses), np.int64)
    coefficients = np.concatenate((np.ones(len(clauses.literals.items), np.int64), rows.coefficients))
    firsts, negated = literals.starts[:-1], literals.items < 0
    means = np.add.reduceat(coefficients, firsts) / literals.lengths
    factors, offsets, distinct = _table_terms(network, rng)
    slots = 1 << (2 * int(tables.counts[distinct].sum())).bit_length()
    functions = Functions(
        sizes=network.sizes,
        value_starts=network.value_starts,
        unary=network.unary,
        room=min(network.top - network.constant, HARD),
        scopes=Scopes(
            starts=scopes.starts,
            variable_of=scopes.items,
            function_of=scopes.owners,
            arc_starts=starts_of(np.bincount(scopes.items, minlength=len(network))),
            arcs=np.argsort(scopes.items, kind="stable"),
        ),
        factors=np.concatenate((factors, np.where(negated, -coefficients, coefficients))),
        offsets=np.concatenate((offsets, np.add.reduceat(coefficients * negated, firsts))),
        first_clause=len(tables),
        first_row=len(tables) + len(clauses),
        costs=tables.costs,
        sparse=~tables.dense,
        defaults=tables.defaults,
        hashes=np.full(slots, -1, np.int64),
        hashed_costs=np.empty(slots, np.int64),
        matrix_starts=np.full(len(factors), -1, np.int64),
        matrices=no_ints(),
        forbidding=np.zeros(len(tables), bool),
        weights=np.concatenate((clauses.weights, rows.weights)),
        lower=np.concatenate((ones, rows.lower)),
        upper=np.concatenate((NO_UPPER * ones, rows.upper)),
        largest=np.maximum.reduceat(coefficients, firsts),
        breach_scales=(BREACH - 0.5) / means,
    )
    if len(distinct):
        hash_tuples(
            functions, distinct, tables.cost_starts, tables.counts, tables.tuple_starts, tables.tuples
        )
    _add_matrices(functions, network)
    return functions


def _distinct(*columns: Longs | Ints) -> tuple[Longs, Longs]:
    """The first of each set of equal rows, and the set that each row is in."""
    order = np.lexsort(columns)
    first = np.ones(len(order), bool)
    first[1:] = np.any([np.diff(column[order]) for column in columns], axis=0)
    kinds = np.empty_like(order)
    kinds[order] = np.cumsum(first) - 1
    return order[first], kinds


def _table_terms(network: Network, rng: np.random.Generator) -> tuple[Longs, Longs, Longs]:
    """The tables' factors and offsets, and one of each set of sparse tables that share their tuples."""
    tables, scopes = network.tables, network.tables.scopes
    widths, dense = network.sizes[scopes.items].astype(np.int64), tables.dense
    factors, offsets = np.ones(len(widths), np.int64), tables.cost_starts.copy()
    ends, lengths = scopes.starts[1:][dense], scopes.lengths[dense]
    for back in range(2, lengths.max(initial=0) + 1):
        arcs = ends[lengths >= back] - back
        factors[arcs] = factors[arcs + 1] * widths[arcs + 1]
    sparse = np.flatnonzero(~dense)
    if not len(sparse):
        return factors, offsets, no_longs()
    # Should two hashes collide, the search is misled, but the checker is not.
    largest = 2**62 // int(np.add.reduceat(widths, scopes.starts[:-1]).max())
    arcs = scopes.positions(sparse)
    by_place = rng.integers(largest, size=scopes.lengths.max())
    factors[arcs] = by_place[arcs - scopes.starts[scopes.owners[arcs]]]
    columns = (tables.cost_starts, tables.tuple_starts, tables.counts, scopes.lengths)
    firsts, kinds = _distinct(*(column[sparse] for column in columns))
    offsets[sparse] = rng.integers(2**62, size=len(firsts))[kinds]
    return factors, offsets, sparse[firsts]


def _add_matrices(functions: Functions, network: Network) -> None:
    tables = network.tables
    binary = np.flatnonzero(tables.dense & (tables.scopes.lengths == 2))
    if not len(binary):
        return
    arcs, counts = tables.scopes.starts[binary], tables.counts[binary]
    firsts, kinds = _distinct(tables.cost_starts[binary], counts, functions.factors[arcs])
    starts = starts_of(2 * counts[firsts])
    functions.matrices = np.empty(starts[-1], np.int32)
    copy_matrices(functions, binary[firsts], starts)
    starts = starts[kinds]
    functions.forbidding[binary] = functions.forbidding[binary[firsts][kinds]]
    functions.matrix_starts[arcs] = starts
    functions.matrix_starts[arcs + 1] = np.where(starts < 0, -1, starts + counts)
