"""What `auto` starts with on a problem with expressions or globals."""

import numpy as np

from wcsp_core import tuning
from wcsp_core.flat.model import FlatModel, Kind
from wcsp_core.portfolio.lineup import Lineup
from wcsp_core.portfolio.network_plan import on_network
from wcsp_core.problem import Problem
from wcsp_core.running.board import Board, Steps
from wcsp_core.running.contender import Contender

_COUNTS = (Kind.LINEAR, Kind.AT_MOST_ONE, Kind.ALL_DIFFERENT)
_LINEAR = (*_COUNTS, Kind.CLAUSE, Kind.CARDINALITY, Kind.BIN_PACKING, Kind.TABLE)
_CLAUSAL = (Kind.CLAUSE, Kind.AT_MOST_ONE, Kind.TABLE, Kind.AT_MOST_SEQ_CARD)
_PATHS = (Kind.REGULAR, Kind.CIRCUIT)
_ON_TIME = (Kind.NO_OVERLAP, Kind.CUMULATIVE, Kind.NO_OVERLAP_2D, Kind.CIRCUIT)


def expression_plan(problem: Problem, board: Board) -> list[Contender]:
    lineup, flat = Lineup(problem, board, "flat"), problem.flat
    pairs = max(problem.options.threads // 2, 1)
    size = _size(flat, tuple(Kind))
    share = tuning.AUTO_LOCAL_LEADING_SHARE if _size(flat, _PATHS) else tuning.AUTO_LOCAL_SHARE
    first = 0.0
    if size > tuning.AUTO_LARGE_MODEL and _size(flat, _PATHS) > tuning.AUTO_PATHS_PART * _integers(flat):
        first = min(tuning.AUTO_OPENING_SECONDS * size, tuning.AUTO_LONGEST_OPENING)
    if problem.hint is not None and board.best is None:
        # Another engine's first solution would be far from the hint, and would hide the repaired one.
        first += tuning.AUTO_REPAIR_SECONDS
    if first:
        lineup.add("local", share, first=first)
    lineup.add("lcg", tuning.LEADING, copies=pairs)
    if not first:
        lineup.add("local", share, after=tuning.AUTO_IMPROVERS_AFTER + tuning.AUTO_GRAPH_SECONDS * size)
    lineup.add("lns", tuning.AUTO_LNS_SHARE, copies=pairs, after=tuning.AUTO_IMPROVERS_AFTER)
    if len(flat[Kind.AT_MOST_SEQ_CARD]) > 1:
        lineup.add("counting", tuning.LEADING, after=tuning.AUTO_COUNTING_AFTER)
    # The other forms take long to build, and cannot pause, so they wait in proportion.
    later = tuning.AUTO_FORMS_AFTER + tuning.AUTO_FORM_SECONDS * size

    def tables_are_earned() -> bool:
        spent = sum(each.spent for each in lineup.contenders)
        return spent > later and spent * tuning.AUTO_TABULATION_PART > problem.tabulation_seconds

    is_small = _size(flat, (*_LINEAR, Kind.ELEMENT)) == size and _stays_small(flat, size)
    if not any(len(flat[kind]) for kind in _ON_TIME):
        network = _if_tabular(problem, board)
        lineup.contenders.append(
            Contender("network", network, tuning.AUTO_NETWORK_SHARE, ready=tables_are_earned)
        )
        if not flat.costs.any():
            clausal = 5 * _size(flat, _CLAUSAL) >= 4 * size
            lineup.add("core", tuning.AUTO_CLAUSAL_SHARE if clausal else tuning.AUTO_SAT_SHARE, after=later)
        elif is_small:
            # A SAT solver's inprocessing finds cores that lcg's search does not.
            lineup.add("core", tuning.SECOND, after=2 * later, lead=tuning.FAVOURED)
    is_linear = _size(flat, _LINEAR) == size and _size(flat, _COUNTS) > 0
    if is_linear and (is_small or not len(flat[Kind.ALL_DIFFERENT])):
        lineup.add("mip", tuning.AUTO_MIP_SHARE, after=later)
    # These need no more than that the numbers fit a formula, so they stand in if lcg refuses the problem.
    for name in ("core", "srobdd"):
        lineup.add(name, tuning.LEADING, ready=lambda: lineup.has_lost("lcg"), after=later)
    return lineup.contenders


def _size(flat: FlatModel, kinds: tuple[Kind, ...]) -> int:
    return sum(len(flat[kind].numbers) for kind in kinds)


def _stays_small(flat: FlatModel, size: int) -> bool:
    """When it is taken apart value by value and tuple by tuple."""
    valued = np.append(flat[Kind.ALL_DIFFERENT].arguments.items, flat[Kind.ELEMENT].arguments.items) >> 1
    cells = sum(flat.relations[relation].tuples.size for relation in flat[Kind.TABLE].first.tolist())
    few_values = (flat.upper - flat.lower)[valued].max(initial=0) <= tuning.LCG_MOST_SHARED_VALUES
    return bool(few_values and size + cells <= tuning.AUTO_LARGE_MODEL)


def _integers(flat: FlatModel) -> int:
    return int(np.count_nonzero(flat.upper - flat.lower > 1))


def _if_tabular(problem: Problem, board: Board) -> Steps:
    if problem.has_native_network:
        yield from on_network(problem, board)
