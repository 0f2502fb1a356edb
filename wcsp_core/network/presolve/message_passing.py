"""A bound at the root by convergent message passing, which approaches that of the linear relaxation.

Messages are fractions of a cost unit. The bound and the removal of values use them as they are. The
network that comes out has whole costs, so where costs are as small as 0 and 1 its constant may fall
short of the bound.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from wcsp_core import tuning
from wcsp_core.arenas import arena
from wcsp_core.arrays import HARD, Flags, Longs, exact_sum, ranges, starts_of
from wcsp_core.model.tables import Tables
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.message_passing_kernel import (
    COST_BITS,
    DEAD,
    EARLIER,
    LATER,
    MOST_ARITY,
    FactorGraph,
    Messages,
    pass_messages,
    write_costs,
)
from wcsp_core.running.board import Board, Steps

NAME = "message-passing"
_SECONDS_PER_WORK = 0.6e-9
_STEP_WORK = 20_000_000
_FRACTION_BITS = 16


def reparametrise(network: Network, board: Board, seconds: float = 1.0) -> Generator[float, None, Network]:
    """Steps that raise the board's bound and offer it solutions, and then return an equivalent network.

    Its top is at most the board's upper bound. Each assignment below that keeps its cost, and values and
    tuples that are proved to be in none of them cost HARD. The dense tables are arc consistent, but for
    the effect of the last removals. It ends when the bound stalls, or after that many nominal seconds.
    """
    if not len(network) or min(network.top, board.upper) <= network.constant:
        return network
    passing = _Passing(network, board.upper)
    messages, offered = passing.messages, DEAD
    start = messages.bound
    for sweeps in range(2, tuning.PASSING_MOST_SWEEPS, tuning.PASSING_ROUND_SWEEPS):
        before = messages.bound
        yield from passing.sweep_until(sweeps)
        if messages.decoded_cost < min(offered, messages.limit):
            offered = messages.decoded_cost
            board.offer(network.restore(messages.decoded.copy()), NAME)
        passing.cut_off(board.upper)
        board.prove(passing.bound, NAME)
        gap = messages.limit - messages.bound
        stalled = _is_stalled(messages.bound - before, messages.bound - start, gap, board.best is not None)
        if passing.exhausted or passing.seconds >= seconds or (stalled and sweeps > 2):
            break
    board.count("message_passing_sweeps", messages.sweeps)
    if not passing.exhausted and not passing.is_worth_writing:
        unary = np.where(messages.alive, network.unary, HARD)
        return _capped(replace(network, unary=unary, top=passing.top))
    yield from passing.make_whole()
    board.prove(passing.bound, NAME)
    return _capped(passing.reparametrised())


def _is_stalled(gain: int, rise: int, gap: int, solved: bool) -> bool:
    """Without a good solution the gap says little, and the whole rise so far is the better yardstick."""
    slow = gain <= min(tuning.PASSING_STALL_OF_GAP * gap, tuning.PASSING_STALL_OF_RISE * rise)
    return slow or (solved and gain <= tuning.PASSING_HOPELESS * gap)


class _Passing:
    """The messages of one network, and the conversions between its costs and theirs."""

    def __init__(self, network: Network, upper: int) -> None:
        self.network, self.top, self.seconds = network, min(network.top, upper), 0.0
        self.chosen = network.tables.dense & (network.tables.scopes.lengths <= MOST_ARITY)
        self.counts = network.tables.counts[self.chosen]
        graph = _factor_graph(network, self.chosen)
        widths = network.sizes[graph.variable_of]
        self.lenders = ranges(network.value_starts[graph.variable_of], widths)
        room, widest = _room(network, self.top), int(network.sizes.max())
        self.messages = Messages(
            graph=graph,
            room=room,
            down=max(0, room.bit_length() - COST_BITS),
            up=max(0, min(_FRACTION_BITS, COST_BITS - room.bit_length())),
            limit=0,
            decoding_period=tuning.PASSING_DECODING_PERIOD,
            bound=0,
            unary=np.empty_like(network.unary),
            alive=network.unary < room,
            lent_starts=starts_of(widths),
            lent=np.empty(len(self.lenders), np.int64),
            prefixes=np.empty((self.counts // widths[graph.scope_starts[1:] - 1]).max(initial=1), np.int64),
            least=np.empty(widest, np.int64),
            scores=np.empty(widest, np.int64),
            values=np.full(len(network), -1, np.int32),
            decoded=np.zeros(len(network), np.int32),
        )
        self._start_from(np.zeros(len(self.lenders), np.int64))

    @property
    def exhausted(self) -> bool:
        return self.messages.bound >= self.messages.limit

    @property
    def bound(self) -> int:
        if self.exhausted:
            return self.top
        return self.network.constant - (-self.messages.bound >> self.messages.up << self.messages.down)

    @property
    def is_worth_writing(self) -> bool:
        """Tables that share their costs would each need their own."""
        return int(self.counts.sum()) <= max(tuning.PASSING_MOST_UNSHARED, 2 * len(self.network.tables.costs))

    def cut_off(self, upper: int) -> None:
        messages, self.top = self.messages, min(self.top, upper)
        most = min(messages.room, self.top - self.network.constant) - 1
        messages.limit = (max(most, -1) >> messages.down << messages.up) + 1

    def sweep_until(self, sweeps: int) -> Steps:
        while self.messages.sweeps < sweeps and not self.exhausted:
            pass_messages(self.messages, sweeps, _STEP_WORK)
            seconds = 5e-5 + self.messages.work * _SECONDS_PER_WORK
            self.seconds += seconds
            yield seconds

    def make_whole(self) -> Steps:
        """Round the messages, win back what whole moves can, and gather the costs on the values."""
        messages = self.messages
        if messages.up and not self.exhausted:
            # Rounding up keeps the tables' costs from going negative.
            rounded, fine_bound = -(-messages.lent >> messages.up), messages.bound >> messages.up
            messages.up = 0
            yield from self._resume_from(rounded)
            if messages.bound < tuning.PASSING_KEPT_BY_ROUNDING * fine_bound or messages.bound < 0:
                rounded, rounded_bound = messages.lent.copy(), messages.bound
                yield from self._resume_from(np.zeros_like(rounded))
                if messages.bound < rounded_bound and not self.exhausted:
                    self._start_from(rounded)
        messages.extending = False
        yield from self.sweep_until(messages.sweeps + 1)

    def reparametrised(self) -> Network:
        network, messages = self.network, self.messages
        if self.exhausted:
            return replace(network, constant=self.top, top=self.top)
        unary = messages.unary << messages.down | network.unary & (1 << messages.down) - 1
        return replace(
            network,
            unary=np.where(messages.unary < messages.limit - messages.bound, unary, HARD),
            tables=self._tables(),
            constant=self.bound,
            top=self.top,
        )

    def _resume_from(self, lent: Longs) -> Steps:
        if not self.exhausted:
            self._start_from(lent)
            yield from self.sweep_until(self.messages.sweeps + tuning.PASSING_WHOLE_SWEEPS)

    def _start_from(self, lent: Longs) -> None:
        network, messages = self.network, self.messages
        unary = network.unary >> messages.down << messages.up
        np.subtract.at(unary, self.lenders, lent)
        unary[~messages.alive] = DEAD
        cheapest = np.minimum.reduceat(unary, network.value_starts[:-1])
        messages.unary = np.where(messages.alive, unary - np.repeat(cheapest, network.sizes), DEAD)
        messages.lent = np.where(messages.alive[self.lenders], lent, DEAD)
        self.cut_off(self.top)
        messages.bound = min(exact_sum(cheapest), messages.limit)

    def _tables(self) -> Tables:
        tables, others, written = self.network.tables, ~self.chosen, int(self.counts.sum())
        # Other tables that share their costs go on sharing them.
        spans = np.column_stack((tables.cost_starts[others], tables.counts[others]))
        spans, span_of = np.unique(spans, axis=0, return_inverse=True)
        costs = arena(written + int(spans[:, 1].sum()), np.int64)
        write_costs(self.messages, costs)
        costs[written:] = tables.costs[ranges(spans[:, 0], spans[:, 1])]
        cost_starts = np.empty_like(tables.cost_starts)
        cost_starts[self.chosen] = starts_of(self.counts)[:-1]
        cost_starts[others] = written + starts_of(spans[:, 1])[span_of.ravel()]
        return replace(tables, costs=costs, cost_starts=cost_starts, real_costs=None)


def _capped(network: Network) -> Network:
    """With HARD for each cost that reaches the top on its own."""
    cap, tables, clauses, rows = network.top - network.constant, network.tables, network.clauses, network.rows
    if cap <= 0:
        return network

    def capped(costs: Longs) -> Longs:
        excessive = (costs >= cap) & (costs != HARD)
        return np.where(excessive, HARD, costs) if excessive.any() else costs

    return replace(
        network,
        unary=capped(network.unary),
        tables=replace(tables, costs=capped(tables.costs), defaults=capped(tables.defaults)),
        clauses=replace(clauses, weights=capped(clauses.weights)),
        rows=replace(rows, weights=capped(rows.weights)),
    )


def _room(network: Network, top: int) -> int:
    """A cost that the unary costs and tables of no solution reach. A loose one wastes precision."""
    room = top - network.constant
    if room.bit_length() + _FRACTION_BITS // 2 <= COST_BITS:
        return room
    unary, costs = (int(c.max(where=c < room, initial=0)) for c in (network.unary, network.tables.costs))
    return min(room, unary * len(network) + costs * len(network.tables) + 1)


def _factor_graph(network: Network, chosen: Flags) -> FactorGraph:
    scopes = network.tables.scopes.select(chosen)
    variables, table_of = scopes.items, scopes.owners
    first, last = (end.reduceat(variables, scopes.starts[:-1])[table_of] for end in (np.minimum, np.maximum))
    return FactorGraph(
        sizes=network.sizes,
        value_starts=network.value_starts,
        unary=network.unary,
        scope_starts=scopes.starts,
        cost_starts=network.tables.cost_starts[chosen],
        costs=network.tables.costs,
        variable_of=variables,
        table_of=table_of,
        sides=(EARLIER * (first < variables) + LATER * (last > variables)).astype(np.uint8),
        arc_starts=starts_of(np.bincount(variables, minlength=len(network))),
        arcs=np.argsort(variables, kind="stable"),
    )
