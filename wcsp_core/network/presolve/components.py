"""The independent parts of a network."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wcsp_core.arrays import Ints, Longs, Ragged, ranges
from wcsp_core.model.boolean import Clauses
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.orders import Graph
from wcsp_core.network.tidy import select_rows
from wcsp_core.running.stop import Stop


def components(network: Network, stop: Stop) -> Iterator[tuple[Ints, Network]]:
    """Each connected part with its variables, in increasing order.

    A part stands alone: its constant is 0, its `top` is what the whole network's is above its constant,
    and its `restore` and `reduce` change nothing.
    """
    visited, depths = Graph(network, stop).breadth_first(np.arange(len(network), dtype=np.int32))
    parts = np.empty_like(visited)
    parts[visited] = np.cumsum(depths[visited] == 0) - 1
    count, numbers = int(parts.max(initial=-1)) + 1, np.empty_like(parts)

    def grouped(variables: Ints) -> list[Longs]:
        order = np.argsort(parts[variables], kind="stable")
        return np.split(order, np.searchsorted(parts[variables[order]], np.arange(1, count)))[:count]

    def renumbered(literals: Ragged) -> Ragged:
        return Ragged(literals.starts, np.sign(literals.items) * (numbers[np.abs(literals.items) - 1] + 1))

    tables, clauses, rows = network.tables, network.clauses, network.rows
    for variables, own_tables, own_clauses, own_rows in zip(
        grouped(np.arange(len(network), dtype=np.int32)),
        grouped(tables.scopes.items[tables.scopes.starts[:-1]]),
        grouped(np.abs(clauses.literals.items[clauses.literals.starts[:-1]]) - 1),
        grouped(np.abs(rows.literals.items[rows.literals.starts[:-1]]) - 1),
        strict=True,
    ):
        stop.check()
        numbers[variables] = np.arange(len(variables))
        scopes, chosen_rows = tables.scopes.select(own_tables), select_rows(rows, own_rows)
        part = Network(
            network.sizes[variables],
            network.unary[ranges(network.value_starts[variables], network.sizes[variables])],
            replace(
                tables,
                scopes=Ragged(scopes.starts, numbers[scopes.items]),
                counts=tables.counts[own_tables],
                cost_starts=tables.cost_starts[own_tables],
                tuple_starts=tables.tuple_starts[own_tables],
                defaults=tables.defaults[own_tables],
                names=None,
            ),
            Clauses(renumbered(clauses.literals.select(own_clauses)), clauses.weights[own_clauses]),
            replace(chosen_rows, literals=renumbered(chosen_rows.literals)),
            0,
            network.top - network.constant,
            np.copy,
            np.copy,
        )
        yield variables.astype(np.int32), part
