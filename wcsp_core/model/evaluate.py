"""What each operator means: the checker's reading of expressions."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from wcsp_core.model.expressions import Automaton, Call, Expr, Lookup, Op, SeqCard, Var, calls_in


def evaluate(roots: Iterable[Expr], numbers: Sequence[int]) -> list[int]:
    """The value of each expression when variable `i` is `numbers[i]`."""
    known: dict[Call, int] = {}

    def value(expr: Expr) -> int:
        if isinstance(expr, Call):
            return known[expr]
        return numbers[expr.index] if isinstance(expr, Var) else expr

    roots = list(roots)
    for call in calls_in(roots):
        known[call] = int(_apply(call, [value(arg) for arg in call.args]))
    return [value(root) for root in roots]


def _apply(call: Call, args: list[int]) -> int:
    match call.op:
        case Op.SUM:
            return int(sum(factor * arg for factor, arg in zip(call.data, args, strict=True)))
        case Op.EQ:
            return args[0] == args[1]
        case Op.LE:
            return args[0] <= args[1]
        case Op.NOT:
            return not args[0]
        case Op.AND:
            return all(args)
        case Op.OR:
            return any(args)
        case Op.MUL:
            return args[0] * args[1]
        case Op.DIV:
            return args[0] // args[1] if args[1] else 0
        case Op.MOD:
            return args[0] % args[1] if args[1] else 0
        case Op.ABS:
            return abs(args[0])
        case Op.MIN:
            return min(args)
        case Op.MAX:
            return max(args)
        case Op.IF:
            return args[1] if args[0] else args[2]
        case Op.ELEMENT:
            return args[1 + args[0]] if 0 <= args[0] < len(args) - 1 else 0
        case Op.LOOKUP:
            return _look_up(call.data, args)
        case Op.ALL_DIFFERENT:
            return len(set(args)) == len(args)
        case Op.CUMULATIVE:
            return _fits(args[0], list(zip(args[1::3], args[2::3], args[3::3], strict=True)))
        case Op.REGULAR:
            return _accepts(call.data, args)
        case Op.AT_MOST_SEQ_CARD:
            return _spaced(call.data, [bool(arg) for arg in args])
        case Op.ALL_DIFFERENT_EXCEPT:
            others = [arg for arg in args if arg != call.data]
            return len(set(others)) == len(others)
        case Op.CARDINALITY:
            terms, counts = _cut(args, len(args) - len(call.data))
            return [terms.count(number) for number in call.data] == counts
        case Op.INVERSE:
            forth, back = _cut(args, len(args) // 2)
            return all(0 <= to < len(back) and back[to] == at for at, to in enumerate(forth))
        case Op.CIRCUIT:
            return _is_circuit(args, call.data)
        case Op.NO_OVERLAP:
            return _in_turns(args[::3], args[1::3], args[2::3], call.data)
        case Op.NO_OVERLAP_2D:
            return _apart([args[at : at + 4] for at in range(0, len(args), 5) if args[at + 4]])
        case Op.BIN_PACKING:
            return _packed(call.data, *_cut(args, len(call.data)))
        case Op.LEX_LE:
            return args[: len(args) // 2] <= args[len(args) // 2 :]


def _cut(args: list[int], at: int) -> tuple[list[int], list[int]]:
    return args[:at], args[at:]


def _is_circuit(successors: list[int], optional: bool) -> bool:
    if sorted(successors) != list(range(len(successors))):
        return False
    inside = [node for node, to in enumerate(successors) if not optional or to != node]
    tour = inside[:1]
    while tour and successors[tour[-1]] != tour[0]:
        tour.append(successors[tour[-1]])
    return len(tour) == len(inside)


def _in_turns(
    starts: list[int], durations: list[int], present: list[int], setups: Sequence[Sequence[int]] | None
) -> bool:
    """A task of no duration also may not lie inside another."""

    def before(one: int, other: int) -> bool:
        return starts[one] + durations[one] + (0 if setups is None else setups[one][other]) <= starts[other]

    tasks = [task for task, there in enumerate(present) if there]
    return all(before(one, other) or before(other, one) for one, other in combinations(tasks, 2))


def _apart(boxes: list[list[int]]) -> bool:
    return all(
        any(a[axis] + a[axis + 2] <= b[axis] or b[axis] + b[axis + 2] <= a[axis] for axis in (0, 1))
        for a, b in combinations(boxes, 2)
    )


def _packed(sizes: Sequence[int], bins: list[int], room: list[int]) -> bool:
    for size, chosen in zip(sizes, bins, strict=True):
        if not 0 <= chosen < len(room):
            return False
        room[chosen] -= size
    return min(room, default=0) >= 0


def _look_up(lookup: Lookup, args: list[int]) -> int:
    if tuple(args) in lookup.entries:
        return lookup.entries[tuple(args)]
    for key, result in lookup.entries.items():
        if None in key and all(wanted in (None, arg) for wanted, arg in zip(key, args, strict=True)):
            return result
    return lookup.default


def _fits(capacity: int, tasks: list[tuple[int, int, int]]) -> bool:
    """Only a task with a positive duration and demand uses the resource."""
    tasks = [(start, start + length, demand) for start, length, demand in tasks if length > 0 and demand > 0]
    loads = (sum(demand for start, end, demand in tasks if start <= time < end) for time, _, _ in tasks)
    return max(loads, default=0) <= capacity


def _accepts(automaton: Automaton, word: list[int]) -> bool:
    states = {automaton.start}
    for letter in word:
        states = {to for state, symbol, to in automaton.transitions if symbol == letter and state in states}
    return bool(states & automaton.accepting)


def _spaced(rule: SeqCard, flags: list[bool]) -> bool:
    windows = (flags[start : start + rule.window] for start in range(len(flags) - rule.window + 1))
    return sum(flags) == rule.total and all(sum(window) <= rule.most for window in windows)
