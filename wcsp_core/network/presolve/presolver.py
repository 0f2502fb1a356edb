"""Presolve: a smaller network with the same optimum, and the way back from its solutions."""

from dataclasses import replace

import numpy as np

from wcsp_core import tuning
from wcsp_core.arenas import arena
from wcsp_core.arrays import Ints, Ragged, no_longs, ranges, starts_of
from wcsp_core.model.boolean import Clauses, Rows
from wcsp_core.model.tables import DENSE, Tables
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.fixpoint import simplify
from wcsp_core.network.presolve.functions import NONE, Functions, Queue, copy_runs, replay
from wcsp_core.network.presolve.variable_rules import LARGEST_BUCKET
from wcsp_core.network.presolve.wide import Renaming, Wide, dense_tables
from wcsp_core.running.stop import Stop

_SLICE = 20_000_000


def presolve(network: Network, stop: Stop) -> Network:
    """An optimal solution survives, but not every one: do not enumerate solutions of the result.

    Values keep their order. If no solution is left, the result has no variable and `top` is its constant.
    Shared tables are copied, so a network whose tables come to over 16 million entries is left as it is.
    """
    if network.top <= network.constant:
        return _infeasible(network)
    if _entries(network) > tuning.PRESOLVE_MOST_ENTRIES:
        return network
    wide, shed = Wide.of(network).shed(network.sizes, stop)
    for turn in range(tuning.PRESOLVE_ROUNDS + 1):
        rewrite = _Rewrite(network, [network.tables, *shed], wide)
        rewrite.run(stop, merge_only=turn == tuning.PRESOLVE_ROUNDS)
        if not rewrite.functions.gap:
            return _infeasible(network)
        network, renaming = rewrite.result()
        narrowed = bool(wide) and bool((renaming.values == NONE).any() or (renaming.variables == NONE).any())
        shed = []
        if narrowed:
            wide, shed = wide.renamed(renaming).shed(network.sizes, stop)
        if not narrowed and not rewrite.functions.cramped:
            break
    tables = _joined(network.tables, Tables.of(wide.tables)) if wide.tables else network.tables
    return replace(network, tables=tables, clauses=wide.plain_clauses(), rows=wide.rows)


def removed(before: Network, after: Network) -> dict[str, int]:
    """What presolve removed, for the result's `stats`."""

    def functions(network: Network) -> int:
        return len(network.tables) + len(network.clauses) + len(network.rows)

    return {
        "variables": len(before) - len(after),
        "values": len(before.unary) - len(after.unary),
        "functions": max(functions(before) - functions(after), 0),
    }


class _Rewrite:
    """One round of the compiled rules, on the dense ones of the given tables."""

    def __init__(self, network: Network, parts: list[Tables], wide: Wide) -> None:
        self.network = network
        self.scopes = Ragged.join(part.scopes.select(part.dense) for part in parts)
        counts = [part.counts[part.dense] for part in parts]
        ends = starts_of([each.sum() for each in counts])
        self.size = int(ends[-1]) + len(network.unary) + len(self.scopes.items)
        costs = arena(3 * self.size + 2 * LARGEST_BUCKET, np.int64)
        for part, each, start in zip(parts, counts, ends, strict=False):
            copy_runs(part.costs, part.cost_starts[part.dense], each, costs[start:])
        count, widest = len(network), int(self.scopes.lengths.max(initial=3))
        room = 2 * len(self.scopes.items) + 2 * count + 64
        frozen = np.zeros(count, bool)
        frozen[wide.variables()] = True
        self.functions = Functions(
            sizes=network.sizes.copy(),
            value_starts=network.value_starts,
            unary=network.unary.copy(),
            labels=ranges(0, network.sizes).astype(np.int32),
            frozen=frozen,
            gone=np.zeros(count, bool),
            degrees=np.zeros(count, np.int32),
            first_slots=np.full(count, NONE, np.int32),
            gap=network.top - network.constant,
            longest_scan=tuning.PRESOLVE_LONGEST_SCAN,
            largest_binary=tuning.PRESOLVE_LARGEST_BINARY,
            small_ternary=tuning.PRESOLVE_SMALL_TERNARY,
            all_pairs_up_to=tuning.PRESOLVE_ALL_PAIRS_UP_TO,
            alive=np.zeros(room, bool),
            scope_starts=np.zeros(room + 1, np.int64),
            cost_starts=np.empty(room, np.int64),
            counts=np.empty(room, np.int64),
            costs=costs,
            slot_variables=arena(room * widest, np.int32),
            slot_tables=arena(room * widest, np.int32),
            next_slots=arena(room * widest, np.int32),
            first_twins=np.full(room // 2 + 1, NONE, np.int32),
            next_twins=np.empty(room, np.int32),
            changed_tables=Queue(items=np.empty(room, np.int32), waiting=np.zeros(room, bool)),
            changed_variables=Queue(items=np.empty(0, np.int32), waiting=np.zeros(0, bool)),
            log=arena(2 * self.size + 16 * count + LARGEST_BUCKET, np.int32),
            offsets=arena(max(int(ends[-1]), LARGEST_BUCKET), np.int32),
            found=np.empty(room, np.int32),
            draft=np.empty(widest + 2, np.int32),
        )

    def run(self, stop: Stop, merge_only: bool) -> None:
        functions, scopes, count = self.functions, self.scopes, len(self.network)
        patience = 0 if merge_only else _SLICE + 200 * self.size
        for bold in (False, True):
            everyone = np.argsort(np.bincount(scopes.items, minlength=count), kind="stable").astype(np.int32)
            functions.changed_variables = Queue(items=everyone, waiting=np.ones(count, bool), size=count)
            while not simplify(
                functions, scopes.starts, scopes.items, bold, patience, functions.work + _SLICE
            ):
                stop.check()

    def result(self) -> tuple[Network, Renaming]:
        before, functions = self.network, self.functions
        count, old_starts = len(before), before.value_starts
        kept = np.flatnonzero(~functions.gone)
        variables = np.full(count, NONE, np.int32)
        variables[kept] = np.arange(len(kept))
        live = ranges(old_starts[:-1], functions.sizes)
        values = np.full(len(before.unary), NONE, np.int32)
        values[np.repeat(old_starts[:-1], functions.sizes) + functions.labels[live]] = ranges(
            0, functions.sizes
        )
        log, restore_before, reduce_before = (
            functions.log[: functions.log_size].copy(),
            before.restore,
            before.reduce,
        )

        def restore(solution: Ints) -> Ints:
            whole = np.zeros(count, np.int32)
            whole[kept] = solution
            replay(log, whole)
            return restore_before(whole)

        def reduce(assignment: Ints) -> Ints:
            suggested = reduce_before(assignment)[kept]
            return np.where(suggested < 0, NONE, values[old_starts[kept] + suggested]).astype(np.int32)

        after = replace(
            before,
            sizes=functions.sizes[kept],
            unary=functions.unary[ranges(old_starts[kept], functions.sizes[kept])],
            tables=self._tables(variables),
            constant=before.top - functions.gap,
            restore=restore,
            reduce=reduce,
        )
        return after, Renaming(variables, old_starts, values)

    def _tables(self, variables: Ints) -> Tables:
        functions = self.functions
        alive = np.flatnonzero(functions.alive)
        scopes = Ragged(functions.scope_starts[: functions.table_count + 1], functions.slot_variables).select(
            alive
        )
        counts = functions.counts[alive]
        costs = arena(counts.sum(), np.int64)
        copy_runs(functions.costs, functions.cost_starts[alive], counts, costs)
        return dense_tables(Ragged(scopes.starts, variables[scopes.items]), counts, costs)


def _entries(network: Network) -> float:
    """A sparse table may lose all its variables but two, and must then be dense."""
    tables, scopes = network.tables, network.tables.scopes
    largest = np.maximum.reduceat(network.sizes[scopes.items], scopes.starts[:-1]).astype(float)
    return float(np.where(tables.dense, tables.counts, largest**2).sum())


def _joined(dense: Tables, sparse: Tables) -> Tables:
    return Tables(
        Ragged.join([dense.scopes, sparse.scopes]),
        np.append(dense.counts, sparse.counts),
        np.append(dense.cost_starts, sparse.cost_starts + len(dense.costs)),
        np.append(np.full(len(dense), DENSE), sparse.tuple_starts),
        np.append(dense.defaults, sparse.defaults),
        np.append(dense.costs, sparse.costs),
        sparse.tuples,
    )


def _infeasible(network: Network) -> Network:
    def restore(_: Ints) -> Ints:
        raise ValueError("an infeasible network has no solution to restore")

    nothing, top = network.sizes[:0], network.top
    return Network(nothing, no_longs(), Tables(), Clauses(), Rows(), top, top, restore, lambda _: nothing)
