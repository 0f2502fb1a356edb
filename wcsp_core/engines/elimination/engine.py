"""The elimination engine: rounds of ever larger mini-buckets, each followed by AND/OR search.

Exact bucket elimination ends the run once it fits in memory and would take no longer than the next round.
"""

import math
from collections.abc import Generator

from wcsp_core import tuning
from wcsp_core.arrays import Ints
from wcsp_core.engines.elimination.and_or import Search
from wcsp_core.engines.elimination.exact import exact_bytes, exact_seconds, solve_exactly
from wcsp_core.engines.elimination.factors import Factors, factors_of
from wcsp_core.engines.elimination.join_graph import JoinGraph
from wcsp_core.engines.elimination.layout import Layout
from wcsp_core.engines.elimination.order_search import OrderSearch
from wcsp_core.errors import UnsupportedError
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.message_passing import reparametrise
from wcsp_core.network.presolve.orders import BucketTree
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.stop import Stop

NAME = "elimination"


def eliminate(network: Network, board: Board, stop: Stop, seed: int) -> Steps:
    """Solve a network, best a presolved one. It is unsupported if its graph or a function is too wide."""
    run = _Run(network, board)
    for seconds in run.steps(stop, seed):
        run.seconds += seconds
        yield seconds


class _Run:
    def __init__(self, network: Network, board: Board) -> None:
        self.network, self.board = network, board
        self.seconds = 0.0
        self.step = 0
        """By how much the search last raised its limit."""
        self.pays = True
        """Whether the last round closed enough of the gap for larger ones to be worth their memory."""

    @property
    def cutoff(self) -> int:
        return min(self.board.upper, self.network.top)

    def prove(self, bound: int) -> None:
        self.board.prove(self.board.upper if bound >= self.cutoff else bound, NAME)

    def offer(self, values: Ints | None, cost: int) -> None:
        if values is not None and cost < self.cutoff:
            self.board.offer(self.network.restore(values), NAME, cost)

    def steps(self, stop: Stop, seed: int) -> Steps:
        board, network = self.board, self.network
        if not len(network):
            self.offer(network.sizes, network.constant)
        self.prove(network.constant)
        if board.closed:
            return
        orders = OrderSearch(network, stop, seed)
        yield orders.graph.seconds
        if orders.narrowest.entries > tuning.ELIMINATION_FEW_ENTRIES:
            # Mini-buckets fare much better if the factors already agree on single variables.
            self.network = yield from reparametrise(network, board, 0.01 + 1e-7 * len(network.tables.costs))
            self.prove(self.network.constant)
        factors, layout = factors_of(self.network, self.cutoff, stop), None
        while not board.closed:
            yield from orders.narrow(tuning.ELIMINATION_ORDER_SHARE * self.seconds)
            board.stats["elimination_width"] = orders.narrowest.width
            if self.is_exact_due(factors, orders.narrowest):
                cost, values = yield from solve_exactly(factors, orders.narrowest, self.cutoff)
                self.offer(values, cost)
                self.prove(cost)
                return
            tree = yield from orders.for_mini_buckets(
                factors, self.cutoff, tuning.ELIMINATION_ORDER_SHARE * self.seconds
            )
            layout = yield from self.next_layout(factors, tree, layout)
            board.stats["largest_mini_bucket"] = layout.largest
            gap = self.cutoff - board.lower
            yield from self.round(JoinGraph(layout, self.cutoff))
            self.pays = self.cutoff - board.lower <= (1 - tuning.ELIMINATION_PAYING_GAIN) * gap

    def is_exact_due(self, factors: Factors, tree: BucketTree) -> bool:
        """Its memory counts as time, since search over far smaller tables is often about to finish."""
        lane = factors.lane(self.cutoff)
        size = exact_bytes(tree, factors.sizes, lane)
        price = exact_seconds(tree, lane) + tuning.ELIMINATION_SECONDS_A_BYTE * size
        due = (
            tree.entries <= tuning.ELIMINATION_FEW_ENTRIES
            or price <= tuning.ELIMINATION_EXACT_SHARE * self.seconds
        )
        return due and size <= tuning.ELIMINATION_MOST_BYTES

    def next_layout(
        self, factors: Factors, tree: BucketTree, last: Layout | None
    ) -> Generator[float, None, Layout]:
        """Some times larger than the last, as far as memory allows and growing pays."""
        earned = tuning.ELIMINATION_FREE_BYTES + tuning.ELIMINATION_IDLE_BYTES_A_SECOND * self.seconds
        room = min(math.inf if self.pays else earned, tuning.ELIMINATION_MOST_BYTES)
        room /= factors.lane(self.cutoff).itemsize
        if last and not self.pays:
            room = max(room, last.entries)
        wanted, bits = (
            (tuning.ELIMINATION_GROWTH * last.entries, last.most_bits)
            if last
            else (0, tuning.ELIMINATION_FIRST_BITS)
        )
        layout = Layout(factors, tree, bits)
        yield layout.seconds
        while layout.entries < wanted and layout.is_split:
            wider = Layout(factors, tree, layout.most_bits + 1)
            yield wider.seconds
            if wider.entries > room:
                break
            layout = wider
        while layout.entries > room:
            if not layout.most_bits:
                raise UnsupportedError("the tables are too large for elimination")
            layout = Layout(factors, tree, layout.most_bits - 1)
            yield layout.seconds
        return layout

    def round(self, graph: JoinGraph) -> Steps:
        yield from self.shift_costs(graph)
        if self.board.closed:
            return
        search = Search(graph)
        yield search.seconds_to_descend
        search.forget(hasty=True)
        if (
            yield from search.run(
                graph.buckets.gap, tuning.ELIMINATION_DIVE_SHARE * self.seconds + search.seconds_to_descend
            )
        ):
            self.offer(search.solution, graph.bound(search.bound))
        yield from self.deepen(search, tuning.ELIMINATION_SEARCH_SHARE * self.seconds)
        self.board.count("nodes", search.state.nodes)

    def shift_costs(self, graph: JoinGraph) -> Steps:
        yield from graph.iterate()
        first = graph.bound()
        for _ in range(tuning.ELIMINATION_MOST_PASSES):
            graph.tighten(self.cutoff)
            self.prove(before := graph.bound())
            if self.board.closed:
                return
            yield from graph.iterate()
            # A poor incumbent overstates what is left to gain.
            left = min(self.cutoff - before, max(self.board.lower - before, graph.bound() - first))
            if graph.bound() - before <= tuning.ELIMINATION_STALL * left:
                break
        self.prove(graph.bound())

    def deepen(self, search: Search, seconds: float) -> Steps:
        """Search under a rising limit, in steps that should each multiply the work by two to five."""
        graph, factors, board = search.graph, search.graph.layout.factors, self.board
        search.forget(hasty=False)
        self.step = max(self.step // 2, min(graph.buckets.gap, graph.gained) // 32, factors.scale)
        deadline, previous = self.seconds + seconds, 0.0
        while not board.closed:
            graph.tighten(self.cutoff)
            started, limit = self.seconds, max(factors.gap(board.lower + 1) - graph.gained, 0) + self.step
            if limit + self.step // 2 >= graph.buckets.gap:  # the last step is worth more time
                limit, deadline = graph.buckets.gap, deadline + seconds
            if not (yield from search.run(limit, deadline - started)):
                return
            self.offer(search.solution, graph.bound(search.bound))
            self.prove(graph.bound(search.bound))
            took = self.seconds - started
            if took < 2 * previous:
                self.step *= 2
            elif took > 5 * previous > 0:
                self.step = max(self.step // 2, factors.scale)
            previous = took
