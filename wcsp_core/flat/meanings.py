"""Global constraints in terms of simpler expressions, for where one has to fail."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from wcsp_core.limits import require
from wcsp_core.model.expressions import Automaton, Call, Expr, Op
from wcsp_core.model.terms import all_of, among, any_of, compare, count, negation, total, weighted_sum

_MOST_TERMS = 2_000_000


def meaning(call: Call) -> Expr:
    args, data, half = call.args, call.data, len(call.args) // 2
    match call.op:
        case Op.ALL_DIFFERENT | Op.ALL_DIFFERENT_EXCEPT:
            _allow(len(args) ** 2 // 2)
            free = [0 if data is None else compare(arg, "==", data) for arg in args]
            pairs = combinations(range(len(args)), 2)
            return all_of(any_of([free[i], compare(args[i], "!=", args[j])]) for i, j in pairs)
        case Op.INVERSE:
            _allow(half**2)
            back = [total([arg, 1]) for arg in args[half:]]
            return all_of(
                compare(Call(Op.ELEMENT, (to, *back)), "==", at) for at, to in enumerate(args[:half], 1)
            )
        case Op.CIRCUIT:
            return _circuit(args, data)
        case Op.REGULAR:
            return _accepts(data, args)
        case Op.CUMULATIVE:
            return _fits(args[0], args[1::3], args[2::3], args[3::3])
        case Op.NO_OVERLAP:
            return _apart(args, 1, data)
        case Op.NO_OVERLAP_2D:
            return _apart(args, 2, None)
        case Op.BIN_PACKING:
            bins, capacities = args[: len(data)], args[len(data) :]
            _allow(len(bins) * len(capacities))
            rules = [_within(each, len(capacities)) for each in bins]
            for at, capacity in enumerate(capacities):
                load = weighted_sum(zip(data, (compare(each, "==", at) for each in bins), strict=True))
                rules.append(compare(load, "<=", capacity))
            return all_of(rules)
    assert call.op is Op.AT_MOST_SEQ_CARD
    _allow(len(args) * data.window)
    flags = [any_of([arg]) for arg in args]
    windows = (flags[start : start + data.window] for start in range(len(flags) - data.window + 1))
    return all_of(
        [compare(count(flags, 1), "==", data.total), *(compare(total(w), "<=", data.most) for w in windows)]
    )


def _allow(terms: int) -> None:
    require(terms, _MOST_TERMS, "terms in a global constraint that has to be taken apart")


def _within(index: Expr, length: int) -> Expr:
    return all_of([compare(index, ">=", 0), compare(index, "<", length)])


def _circuit(successors: Sequence[Expr], optional: bool) -> Expr:
    """The walk from the first node that is inside meets all those that are."""
    size = len(successors)
    if not size:
        return 1
    _allow(2 * size**2)
    out = [compare(to, "==", node) if optional else 0 for node, to in enumerate(successors)]
    walk: list[Expr] = [Call(Op.MIN, tuple(Call(Op.IF, (out[node], size - 1, node)) for node in range(size)))]
    while len(walk) < size:
        walk.append(Call(Op.ELEMENT, (walk[-1], *successors)))
    met = (any_of([out[node], *(compare(step, "==", node) for step in walk)]) for node in range(size))
    return all_of(
        [*(_within(to, size) for to in successors), Call(Op.ALL_DIFFERENT, tuple(successors)), *met]
    )


def _accepts(automaton: Automaton, word: Sequence[Expr]) -> Expr:
    labels: dict[tuple[int, int], list[int]] = defaultdict(list)
    for state, symbol, to in automaton.transitions:
        labels[state, to].append(symbol)
    _allow(len(word) * len(labels))
    reached: dict[int, Expr] = {automaton.start: 1}
    for letter in word:
        ways: dict[int, list[Expr]] = defaultdict(list)
        for (state, to), symbols in labels.items():
            if state in reached:
                ways[to].append(all_of([reached[state], among(letter, symbols)]))
        reached = {state: any_of(options) for state, options in ways.items()}
    return any_of(way for state, way in reached.items() if state in automaton.accepting)


def _fits(capacity: Expr, starts: Sequence[Expr], durations: Sequence[Expr], demands: Sequence[Expr]) -> Expr:
    _allow(3 * len(starts) ** 2)
    ends = [total(pair) for pair in zip(starts, durations, strict=True)]
    used = [Call(Op.MAX, (demand, 0)) for demand in demands]
    rules = [compare(capacity, ">=", 0)]
    for time in starts:
        running = (
            all_of([compare(s, "<=", time), compare(time, "<", e)]) for s, e in zip(starts, ends, strict=True)
        )
        load = total(Call(Op.IF, (runs, demand, 0)) for runs, demand in zip(running, used, strict=True))
        rules.append(compare(load, "<=", capacity))
    return all_of(rules)


def _apart(args: Sequence[Expr], axes: int, setups: Sequence[Sequence[int]] | None) -> Expr:
    boxes = [args[at : at + 2 * axes + 1] for at in range(0, len(args), 2 * axes + 1)]
    _allow(axes * len(boxes) ** 2)

    def before(i: int, j: int) -> list[Expr]:
        """Or else the first is absent."""
        gap = 0 if setups is None else int(setups[i][j])
        ends = (total([boxes[i][axis], boxes[i][axes + axis], gap]) for axis in range(axes))
        return [
            negation(boxes[i][-1]),
            *(compare(end, "<=", boxes[j][axis]) for axis, end in enumerate(ends)),
        ]

    return all_of(any_of(before(i, j) + before(j, i)) for i, j in combinations(range(len(boxes)), 2))
