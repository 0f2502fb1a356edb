"""Rewrites constraints as simpler kinds, for engines and encodings that do not take them whole."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import product

import numpy as np

from wcsp_core.flat.builder import as_term, constant
from wcsp_core.flat.model import FALSE, NO_LOWER, TRUE, FlatModel, Kind, Relation, Term
from wcsp_core.flat.rewriter import Aim, Rewriter, Sum
from wcsp_core.running.stop import Stop, checked

_FEW_VALUES = 64
"""So many cases are still written out one by one."""
_SMALL_TABLE = 2500
_SPARE_VALUES = 3
"""With no more values to spare, an all-different also says how many are taken."""
_CHEAP_TIMETABLE = 20_000
"""In pairs of a task and a time."""
_TIMES_A_TASK = 10
"""Comparing two tasks is as much work as checking one at so many times."""


def decomposed(flat: FlatModel, kinds: Collection[Kind], stop: Stop, aim: Aim = Aim.PROPAGATORS) -> FlatModel:
    """The same problem without constraints of these kinds, of those in DECOMPOSABLE.

    Variables keep their numbers, and each solution extends to the new ones. A rule gives only clauses,
    at-most-ones, linear rows, tables, atoms and the kinds that follow its own in DECOMPOSABLE.
    """
    for kind, rule in _RULES.items():
        if kind in kinds and len(group := flat[kind]):
            out = Rewriter(flat, [kind], aim, stop)
            fields = (group.source, group.enforcement, group.first, group.second, group.third)
            for index, (out.source, *rest) in checked(enumerate(np.array(fields).T.tolist()), stop.check):
                if rest[0] != FALSE:
                    rule(out, group.terms(index), *rest)
            flat = out.build()
    return flat


def _cardinality(out: Rewriter, terms: list[Term], enforced: int, size: int, *_: int) -> None:
    items, counts = terms[:size], terms[size + 1 :: 2]
    values = [out.bounds(value)[0] for value in terms[size::2]]
    for literals, count in zip(out.takers(items, values), counts, strict=True):
        out.row([*_ones(literals), (-1, count)], 0, 0, enforced)
    counted = set(values)
    inside = sum(out.size(item) <= len(counted) and counted.issuperset(out.values(item)) for item in items)
    out.row([(1, count) for count in counts], inside, size, enforced)


def _inverse(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    size = len(terms) // 2
    forward, backward = (out.takers(side, range(size)) for side in (terms[:size], terms[size:]))
    for term in terms:
        out.row([(1, term)], 0, size - 1, enforced)
    for i, j in product(range(size), repeat=2):
        out.clause([forward[j][i] ^ 1, backward[i][j]], enforced)
        out.clause([forward[j][i], backward[i][j] ^ 1], enforced)
    if out.aim is Aim.PROPAGATORS:
        out.add(Kind.ALL_DIFFERENT, terms[:size], enforced)
        out.add(Kind.ALL_DIFFERENT, terms[size:], enforced)


def _bin_packing(out: Rewriter, terms: list[Term], enforced: int, count: int, *_: int) -> None:
    """The loads add up to all the sizes, so that space wasted in one bin is missed in the others."""
    bins, capacities = terms[: 2 * count : 2], terms[2 * count :]
    sizes = [out.bounds(size)[0] for size in terms[1 : 2 * count : 2]]
    for where in bins:
        out.row([(1, where)], 0, len(capacities) - 1, enforced)
    loads = []
    for literals, capacity in zip(out.takers(bins, range(len(capacities))), capacities, strict=True):
        load = [(size, as_term(x)) for size, x in zip(sizes, literals, strict=True) if size and x != FALSE]
        if out.aim is Aim.PROPAGATORS:
            load = [(1, out.total(load))]
            loads += load
        out.row([*load, (-1, capacity)], NO_LOWER, 0, enforced)
    if loads:
        out.row(loads, sum(sizes), sum(sizes), enforced)
    out.row([(1, capacity) for capacity in capacities], sum(sizes), enforcement=enforced)


def _no_overlap_2d(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    boxes = [box for box in _chunks(terms, 5) if out.bounds(box[4])[1]]
    for pair in ((boxes[i], boxes[j]) for i, j in out.pairs(len(boxes))):
        ways = [[(1, a[k]), (1, a[k + 2]), (-1, b[k])] for a, b in (pair, pair[::-1]) for k in (0, 1)]
        _one_of(out, ways, [out.equals(box[4], 0) for box in pair], enforced)
    if out.aim is not Aim.PROPAGATORS or len(boxes) < 3:
        return
    for along, across in (0, 1), (1, 0):
        # Seen along one axis, the boxes are tasks that share the extent of the other.
        floor = min(out.bounds(box[across])[0] for box in boxes)
        ends = [out.total([(1, box[across]), (1, box[across + 2])]) for box in boxes]
        roof = out.integer(*(max(out.bounds(end)[side] for end in ends) for side in (0, 1)))
        with out.defining():
            out.add(Kind.MAXIMUM, [roof, *ends])
        tasks = [(box[along], box[along + 2], _if_present(out, box[across + 2], box[4])) for box in boxes]
        out.add(Kind.CUMULATIVE, [(roof[0], roof[1] - floor), *(x for task in tasks for x in task)], enforced)


def _if_present(out: Rewriter, size: Term, present: Term) -> Term:
    if out.bounds(present)[0]:
        return size
    demand = out.integer(0, out.bounds(size)[1])
    with out.defining():
        out.row([(1, demand), (-1, size)], 0, 0, out.equals(present, 1))
        out.row([(1, demand)], 0, 0, out.equals(present, 0))
    return demand


def _no_overlap(out: Rewriter, terms: list[Term], enforced: int, setups: int, *_: int) -> None:
    tasks = list(_chunks(terms, 3))

    def before(i: int, j: int) -> Sum:
        setup = 0 if setups < 0 else int(out.setups[setups][i, j])
        return [(1, tasks[i][0]), (1, tasks[i][1]), (setup, constant(1)), (-1, tasks[j][0])]

    for i, j in out.pairs(len(tasks)):
        _one_of(out, [before(i, j), before(j, i)], [out.equals(tasks[k][2], 0) for k in (i, j)], enforced)


def _one_of(out: Rewriter, sums: Sequence[Sum], unless: Sequence[int], enforced: int) -> None:
    """One of the sums is at most 0, or one of the literals holds."""
    if TRUE in unless or any(out.extremes(each)[1] <= 0 for each in sums):
        return
    if len(sums) == 2 and enforced == TRUE and not any(unless):
        out.row(sums[1], NO_LOWER, 0, out.implying(sums[0]) ^ 1)
    else:
        out.clause([*unless, *map(out.implying, sums)], enforced)


def _cumulative(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    """The load is checked at each time, or at each start if that is much less work (Schutt et al.)."""
    capacity = terms[0]
    out.row([(1, capacity)], 0, enforcement=enforced)
    tasks = [task for task in _chunks(terms[1:], 3) if out.bounds(task[1])[1] and out.bounds(task[2])[1]]
    if not tasks:
        return
    ends = [out.total([(1, start), (1, duration)]) for start, duration, _ in tasks]
    starts = [task[0] for task in tasks]
    first, last = min(out.bounds(start)[0] for start in starts), max(out.bounds(start)[1] for start in starts)
    by_time = last - first < max(_CHEAP_TIMETABLE // len(tasks), _TIMES_A_TASK * len(tasks))
    times = [constant(time) for time in range(first, last + 1)] if by_time else starts
    out.foresee(4 * len(times) * len(tasks))
    for time in times:
        load = [(-1, capacity)]
        for (start, _duration, demand), end in zip(tasks, ends, strict=True):
            later = FALSE if start == time else out.implying([(1, time), (-1, start)], -1)
            if later == TRUE or (over := out.implying([(1, end), (-1, time)])) == TRUE:
                continue
            runs, (least, most) = out.both(later ^ 1, over ^ 1), out.bounds(demand)
            load.append(
                (most, as_term(runs)) if least == most else (1, _if_present(out, demand, as_term(runs)))
            )
        out.row(load, NO_LOWER, 0, enforced)


def _circuit(out: Rewriter, terms: list[Term], enforced: int, optional: int, *_: int) -> None:
    """Miller, Tucker and Zemlin: positions rise along each arc but that into the one root."""
    nodes = range(len(terms))
    out.foresee(8 * sum(min(out.size(term), len(terms)) for term in terms))
    for term in terms:
        out.row([(1, term)], 0, len(terms) - 1, enforced)
    arcs = out.takers(terms, nodes)
    roots = [out.literal() if optional else int(node == 0) for node in nodes]
    positions = [out.integer(0, len(terms) - 1) for _ in nodes]
    out.at_most_one(roots, enforced)
    for head, entering in enumerate(arcs):
        out.at_most_one(entering, enforced, exactly=True)
        if not optional and len(terms) > 1:
            out.clause([entering[head] ^ 1], enforced)
        for tail, arc in enumerate(entering):
            if tail != head and arc != FALSE:
                rise = [(1, positions[head]), (-1, positions[tail])]
                out.row(rise, 1, enforcement=out.both(enforced, out.both(arc, roots[head] ^ 1)))
                if tail < head and not optional and len(terms) > 2:
                    out.clause([arc ^ 1, arcs[tail][head] ^ 1], enforced)


def _all_different(
    out: Rewriter, terms: list[Term], enforced: int, excepting: int, free: int, _: int
) -> None:
    widest = max(map(out.size, terms), default=0)
    if widest > _FEW_VALUES * len(terms) or (out.aim is Aim.RELAXATION and len(terms) == 2 and widest > 16):
        for x, y in ((terms[i], terms[j]) for i, j in out.pairs(len(terms))):
            ways = [[(1, a), (-1, b), (1, constant(1))] for a, b in ((x, y), (y, x))]
            _one_of(out, ways, [out.equals(x, free)] if excepting else [], enforced)
        return
    out.foresee(2 * sum(map(out.size, terms)))
    takers: dict[int, list[int]] = {}
    for term in terms:
        for value in out.values(term):
            if not excepting or value != free:
                takers.setdefault(value, []).append(out.equals(term, value))
    spare = _SPARE_VALUES + 1 if excepting else len(takers) - len(terms)
    if spare < 0:
        return out.clause([], enforced)
    if 0 < spare <= _SPARE_VALUES < len(terms) and out.aim is Aim.CLAUSES:
        # Resolution cannot count pigeons.
        unused = [out.literal() for _ in takers]
        for literals, literal in zip(takers.values(), unused, strict=True):
            literals.append(literal)
        out.row(_ones(unused), NO_LOWER, spare, enforced)
        spare = 0
    for literals in takers.values():
        out.at_most_one(literals, enforced, exactly=not spare)


def _regular(out: Rewriter, terms: list[Term], enforced: int, automaton: int, *_: int) -> None:
    """A variable for the state after each letter, over the states that lie on an accepted path."""
    transitions, accepting = out.automata[automaton]
    out.foresee(len(terms) * len(transitions) // 4)
    layers, states = [], np.zeros(1, np.int64)
    for term in terms:
        low, high = out.bounds(term)
        possible = (
            np.isin(transitions[:, 0], states) & (low <= transitions[:, 1]) & (transitions[:, 1] <= high)
        )
        layers.append(transitions[possible])
        states = layers[-1][:, 2]
    states = np.unique(states[accepting[states]])
    if not len(states):
        return out.clause([], enforced)
    after = 2 * out.variable_among(states.tolist()), 0
    for term, layer in zip(reversed(terms), reversed(layers), strict=True):
        moves = layer[np.isin(layer[:, 2], states)]
        states = np.unique(moves[:, 0])
        before = 2 * out.variable_among(states.tolist()), 0
        _table(out, [before, term, after], moves.tolist(), enforced)
        after = before


def _at_most_seq_card(
    out: Rewriter, terms: list[Term], enforced: int, most: int, window: int, total: int
) -> None:
    """For clauses, Mayer-Eichberger's counter: one count of each prefix serves the total and all windows."""
    flags = [(1, as_term(literal)) for literal, _ in terms]
    if out.aim is not Aim.CLAUSES or not 0 < most < window <= len(flags):
        out.foresee(len(flags) * min(window, len(flags)))
        for start in range(len(flags) - window + 1):
            out.row(flags[start : start + window], NO_LOWER, most, enforced)
        return out.row(flags, total, total, enforced)
    ceilings = [min(total, at // window * most + min(at % window, most)) for at in range(len(flags) + 1)]
    bands = [(total - after, before) for before, after in zip(ceilings, ceilings[::-1], strict=True)]
    if any(low > high for low, high in bands):
        return out.clause([], enforced)
    counts = [out.integer(low, high) for low, high in bands]
    for at, flag in enumerate(flags):
        out.row([(1, counts[at]), flag, (-1, counts[at + 1])], 0, 0, enforced)
        if at + 1 >= window:
            out.row([(1, counts[at + 1]), (-1, counts[at + 1 - window])], NO_LOWER, most, enforced)


def _element(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    result, index, *items = terms
    if all(out.size(item) == 1 for item in items):
        return _table(out, [index, result], [[at, out.bounds(x)[0]] for at, x in enumerate(items)], enforced)
    out.row([(1, index)], 0, len(items) - 1, enforced)
    for at, item in enumerate(items):
        if (chosen := out.equals(index, at)) == FALSE:
            continue
        known, other = sorted((result, item), key=out.size)
        if out.size(known) == 1 and out.aim is Aim.CLAUSES:
            out.clause([chosen ^ 1, out.equals(other, out.bounds(known)[0])], enforced)
        else:
            out.row([(1, result), (-1, item)], 0, 0, out.both(enforced, chosen))


def _maximum(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    result, *items = terms
    for item in items:
        out.row([(1, item), (-1, result)], NO_LOWER, 0, enforced)
    if out.size(result) > (_FEW_VALUES if out.aim is Aim.CLAUSES else 2):
        return _one_of(out, [[(1, result), (-1, item)] for item in items], [], enforced)
    for value in out.values(result):
        out.clause(
            [out.at_most(result, value - 1), *(out.at_most(x, value - 1) ^ 1 for x in items)], enforced
        )


def _division(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    quotient, dividend, divisor = terms
    least, most = out.bounds(divisor)
    if _tabulated(out, terms, enforced, lambda x, y: x // y):
        return
    if least == most:
        return out.row([(1, dividend), (-most, quotient)], 0, most - 1, enforced)
    low, high = out.bounds(dividend)
    corners = [end // by for end in (low, high) for by in (least, most)]
    out.row([(1, quotient)], min(corners), max(corners), enforced)
    multiple = out.integer(max(low - most + 1, 0) if low >= 0 else low - most + 1, high)
    out.add(Kind.PRODUCT, [multiple, quotient, divisor], enforced)
    out.row([(1, dividend), (-1, multiple)], 0, enforcement=enforced)
    out.row([(1, dividend), (-1, multiple), (-1, divisor)], NO_LOWER, -1, enforced)


def _product(out: Rewriter, terms: list[Term], enforced: int, *_: int) -> None:
    """Case by case on the factor with fewer values, or else by long multiplication."""
    if _tabulated(out, terms, enforced, lambda x, y: x * y):
        return
    result, (x, y) = terms[0], sorted(terms[1:], key=out.size)
    if out.size(x) <= 4:
        for value in out.values(x):
            out.row([(value, y), (-1, result)], 0, 0, out.both(enforced, out.equals(x, value)))
        return
    (low, high), floor = out.bounds(x), out.bounds(y)[0]
    bits = [(1 << place, as_term(out.literal())) for place in range((high - low).bit_length())]
    with out.defining():
        out.row([*bits, (-1, x)], -low, -low)
    parts = [(worth, _if_present(out, (y[0], y[1] - floor), bit)) for worth, bit in bits]
    out.row([*parts, (low, y), (floor, x), (-1, result)], low * floor, low * floor, enforced)


def _tabulated(out: Rewriter, terms: list[Term], enforced: int, function: Callable[[int, int], int]) -> bool:
    """A small function of two terms is best propagated by the clauses of its table."""
    result, x, y = terms
    square = x == y
    if out.aim is not Aim.CLAUSES or out.size(x) * (1 if square else out.size(y)) > _SMALL_TABLE:
        return False
    pairs = [(a, a) for a in out.values(x)] if square else product(out.values(x), out.values(y))
    low, high = out.bounds(result)
    rows = [[value, a, b] for a, b in pairs if low <= (value := function(a, b)) <= high]
    _table(out, terms[: 3 - square], [row[: 3 - square] for row in rows], enforced)
    return True


def _table(out: Rewriter, terms: list[Term], rows: list[list[int]], enforced: int) -> None:
    out.relations.append(Relation(np.array(rows, np.int64).reshape(-1, len(terms)), True))
    out.add(Kind.TABLE, terms, enforced, len(out.relations) - 1)


def _ones(literals: Sequence[int]) -> list[tuple[int, Term]]:
    return [(1, as_term(literal)) for literal in literals if literal != FALSE]


def _chunks(terms: list[Term], size: int) -> Iterator[list[Term]]:
    return (terms[at : at + size] for at in range(0, len(terms), size))


_RULES: dict[Kind, Callable[..., None]] = {
    Kind.CARDINALITY: _cardinality,
    Kind.INVERSE: _inverse,
    Kind.BIN_PACKING: _bin_packing,
    Kind.NO_OVERLAP_2D: _no_overlap_2d,
    Kind.NO_OVERLAP: _no_overlap,
    Kind.CUMULATIVE: _cumulative,
    Kind.CIRCUIT: _circuit,
    Kind.ALL_DIFFERENT: _all_different,
    Kind.REGULAR: _regular,
    Kind.AT_MOST_SEQ_CARD: _at_most_seq_card,
    Kind.ELEMENT: _element,
    Kind.MAXIMUM: _maximum,
    Kind.DIVISION: _division,
    Kind.PRODUCT: _product,
}
DECOMPOSABLE = tuple(_RULES)
