"""What each predicate means: FlatZinc's built-ins, and the globals of wcsp's solver library.

A signature has a letter an argument: `v` an integer or Boolean term, `i` a constant, `s` a set of integers,
`S` one that may be unbounded, and `V` and `I` arrays of the first two.
The term that a function computes is `=`.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from wcsp_core.errors import InputError, UnsupportedError
from wcsp_core.formats.flatzinc.context import Context
from wcsp_core.formats.flatzinc.elements import constant_element, element
from wcsp_core.formats.flatzinc.values import Unbounded
from wcsp_core.formats.integers import cardinality, member, parity, power, quotient, remainder
from wcsp_core.limits import MOST_TABLE_ENTRIES, require
from wcsp_core.model.expressions import Automaton, Call, Expr, Lookup, Op
from wcsp_core.model.intervals import Interval
from wcsp_core.model.terms import all_of, any_of, compare, implies, minus, negation, total

Terms = list[Expr]
_MOST_EXPONENT = 63


class Builtin(NamedTuple):
    signature: str
    meaning: Callable[..., Expr]
    """Takes a Context and all the arguments but `=`."""
    is_condition: bool = False
    """Whether `=` is a truth value."""


def _shifted(terms: Terms, first: int) -> Terms:
    return [minus(term, first) for term in terms] if first else terms


def _same_length(*arrays: Sequence[Any]) -> None:
    if len(set(map(len, arrays))) > 1:
        raise InputError("the arrays differ in length")


def _interleaved(*arrays: Terms) -> tuple[Expr, ...]:
    _same_length(*arrays)
    return tuple(chain.from_iterable(zip(*arrays, strict=True)))


def _rows(numbers: list[int], width: int) -> list[tuple[int, ...]]:
    if not width or len(numbers) % width:
        raise InputError(f"{len(numbers)} numbers do not make rows of {width}")
    return list(zip(*[iter(numbers)] * width, strict=True))


def _comparison(relation: str) -> Builtin:
    return Builtin("vv", lambda _, left, right: compare(left, relation, right))


def _linear(relation: str) -> Builtin:
    def meaning(_: Context, factors: list[int], terms: Terms, right: Expr) -> Expr:
        _same_length(factors, terms)
        return compare(Call(Op.SUM, tuple(terms), tuple(factors)), relation, right)

    return Builtin("IVv", meaning)


def _operator(op: Op, signature: str) -> Builtin:
    return Builtin(signature, lambda _, *terms: Call(op, terms))


def _extreme(op: Op) -> Builtin:
    def meaning(context: Context, terms: Terms) -> Expr:
        if not terms:
            context.guards.append(0)
        return Call(op, tuple(terms or [0]))

    return Builtin("=V", meaning)


def _division(divide: Callable[[Expr, Expr, Interval, Interval], Expr]) -> Builtin:
    def meaning(context: Context, left: Expr, right: Expr) -> Expr:
        context.avoid_zero(right)
        return divide(left, right, context.bounds(left), context.bounds(right))

    return Builtin("vv=", meaning)


def _power(context: Context, base: Expr, exponent: Expr) -> Expr:
    """A negative exponent gives `1 div base ** -exponent`. A variable one needs a table."""
    (low, high), (least, most) = context.bounds(base), context.bounds(exponent)
    if least == most and 0 <= least <= _MOST_EXPONENT:
        return power(base, least)
    require((high - low + 1) * (most - least + 1), MOST_TABLE_ENTRIES, "entries in the table of a power")
    results: dict[tuple[int | None, ...], int] = {}
    for x in range(low, high + 1):
        for y in range(least, (most if abs(x) < 2 else min(most, _MOST_EXPONENT)) + 1):
            if x or y >= 0:
                result = x ** abs(y) if y >= 0 or abs(x) == 1 else 0
                if abs(result) >= 2**62:
                    break
                results[x, y] = result
    context.guards.append(Call(Op.LOOKUP, (base, exponent), Lookup(dict.fromkeys(results, 1), 0)))
    return Call(Op.LOOKUP, (base, exponent), Lookup(results, 0))


def _set_in(context: Context, term: Expr, numbers: Sequence[int] | Unbounded) -> Expr:
    if isinstance(numbers, Unbounded):
        return any_of(member(term, part) for part in numbers.within(*context.bounds(term)))
    return member(term, numbers)


def _table(context: Context, terms: Terms, tuples: list[int]) -> Expr:
    def build() -> Lookup:
        return Lookup(dict.fromkeys(_rows(tuples, len(terms)), 1), 0)

    return Call(Op.LOOKUP, tuple(terms), context.shared((id(tuples), len(terms)), build)) if terms else 1


def _regular(_: Context, terms: Terms, arcs: list[int], start: int, accepting: Sequence[int]) -> Expr:
    transitions: list[Any] = _rows(arcs, 3)
    reached = {start, *arcs[2::3]}
    final = frozenset(state for state in reached if state in accepting)
    return Call(Op.REGULAR, tuple(terms), Automaton(start, transitions, final))


def _cardinality(_: Context, terms: Terms, cover: list[int], counts: Terms) -> Expr:
    _same_length(cover, counts)
    return cardinality(terms, cover, counts)


def _inverse(_: Context, forth: Terms, first_of_forth: int, back: Terms, first_of_back: int) -> Expr:
    _same_length(forth, back)
    return Call(Op.INVERSE, (*_shifted(forth, first_of_back), *_shifted(back, first_of_forth)))


def _lex_le(_: Context, left: Terms, right: Terms) -> Expr:
    _same_length(left, right)
    return Call(Op.LEX_LE, (*left, *right))


def _bin_packing(_: Context, bins: Terms, sizes: list[int], capacities: Terms, first: int) -> Expr:
    _same_length(bins, sizes)
    if min(sizes, default=0) < 0:
        raise InputError("a size is negative")
    return Call(Op.BIN_PACKING, (*_shifted(bins, first), *capacities), tuple(sizes))


_RELATIONS = {"eq": "==", "ne": "!=", "le": "<=", "lt": "<", "ge": ">=", "gt": ">"}
_ALL_DIFFERENT = Builtin("V", lambda _, terms: Call(Op.ALL_DIFFERENT, tuple(terms)))
_BUILTINS = {
    **{f"{kind}_{name}": _comparison(sign) for kind in ("int", "bool") for name, sign in _RELATIONS.items()},
    **{f"{kind}_lin_{name}": _linear(sign) for kind in ("int", "bool") for name, sign in _RELATIONS.items()},
    "int_eq": Builtin("v=", lambda _, term: term),
    "bool_eq": Builtin("v=", lambda _, term: term),
    "bool2int": Builtin("v=", lambda _, term: term),
    "bool_not": Builtin("v=", lambda _, term: negation(term)),
    "int_abs": _operator(Op.ABS, "v="),
    "int_plus": Builtin("vv=", lambda _, *terms: total(terms)),
    "int_times": _operator(Op.MUL, "vv="),
    "int_div": _division(quotient),
    "int_mod": _division(remainder),
    "int_pow": Builtin("vv=", _power),
    "int_pow_fixed": Builtin("vi=", _power),
    "int_min": _operator(Op.MIN, "vv="),
    "int_max": _operator(Op.MAX, "vv="),
    "array_int_minimum": _extreme(Op.MIN),
    "array_int_maximum": _extreme(Op.MAX),
    "set_in": Builtin("vS", _set_in),
    "bool_and": _operator(Op.AND, "vv"),
    "bool_or": _operator(Op.OR, "vv"),
    "bool_xor": _comparison("!="),
    "bool_clause": Builtin("VV", lambda _, true, false: any_of([*true, *map(negation, false)])),
    "array_bool_and": Builtin("V", lambda _, terms: all_of(terms)),
    "array_bool_or": Builtin("V", lambda _, terms: any_of(terms)),
    "array_bool_xor": Builtin("V", lambda _, terms: parity(terms)),
    **{f"array_{kind}_element": Builtin("vI=", constant_element) for kind in ("int", "bool")},
    **{
        f"array_var_{kind}_element{form}": Builtin("vV=", element)
        for kind in ("int", "bool")
        for form in ("", "_nonshifted")
    },
    # Files that were made for other solvers nearly all have this one global.
    "all_different_int": _ALL_DIFFERENT,
    "fzn_all_different_int": _ALL_DIFFERENT,
    "wcsp_all_different": _ALL_DIFFERENT,
    "wcsp_all_different_except": Builtin(
        "Vi", lambda _, terms, free: Call(Op.ALL_DIFFERENT_EXCEPT, tuple(terms), free)
    ),
    "wcsp_cardinality": Builtin("VIV", _cardinality),
    "wcsp_inverse": Builtin("ViVi", _inverse),
    "wcsp_lex_le": Builtin("VV", _lex_le),
    "wcsp_circuit": Builtin(
        "Vii", lambda _, terms, first, some: Call(Op.CIRCUIT, tuple(_shifted(terms, first)), bool(some))
    ),
    "wcsp_table": Builtin("VI", _table),
    "wcsp_regular": Builtin("VIis", _regular),
    "wcsp_no_overlap": Builtin("VVV", lambda _, *tasks: Call(Op.NO_OVERLAP, _interleaved(*tasks))),
    "wcsp_cumulative": Builtin(
        "VVVv", lambda _, *tasks: Call(Op.CUMULATIVE, (tasks[3], *_interleaved(*tasks[:3])))
    ),
    "wcsp_no_overlap_2d": Builtin("VVVVV", lambda _, *boxes: Call(Op.NO_OVERLAP_2D, _interleaved(*boxes))),
    "wcsp_bin_packing": Builtin("VIVi", _bin_packing),
}
_REIFIED_BY_ONE_MORE = {"bool_and", "bool_or", "bool_xor", "array_bool_and", "array_bool_or"}


def builtin_named(name: str, arity: int) -> Builtin:
    """With the reified form, which is a function that gives a truth value, and the half-reified one."""
    stem, _, form = name.rpartition("_")
    if name in _BUILTINS:
        builtin = _BUILTINS[name]
        if name in _REIFIED_BY_ONE_MORE and arity != len(builtin.signature):
            builtin = _reified(builtin)
    elif form in ("reif", "imp") and stem in _BUILTINS:
        builtin = (_reified if form == "reif" else _half_reified)(_BUILTINS[stem])
    elif name.startswith(("float_", "array_float_", "array_var_float_", "int2float")):
        raise UnsupportedError(f"{name} is not supported, as float variables are not")
    else:
        raise UnsupportedError(
            f"the predicate {name} is not supported; flatten with `minizinc --solver wcsp`"
        )
    if arity != len(builtin.signature):
        raise InputError(f"{name} takes {len(builtin.signature)} arguments, not {arity}")
    return builtin


def truth_of(builtin: Builtin, context: Context, arguments: Sequence[Any]) -> Expr:
    """Whether the predicate holds."""
    if (at := builtin.signature.find("=")) < 0:
        return builtin.meaning(context, *arguments)
    result, value = arguments[at], builtin.meaning(context, *arguments[:at], *arguments[at + 1 :])
    if builtin.is_condition and result in (0, 1):
        return value if result else negation(value)
    holds = compare(value, "==", result)
    guards, context.guards = context.guards, []
    return all_of([*guards, holds]) if guards else holds


def _reified(builtin: Builtin) -> Builtin:
    return Builtin(
        builtin.signature.replace("=", "v") + "=",
        lambda context, *arguments: truth_of(builtin, context, arguments),
        is_condition=True,
    )


def _half_reified(builtin: Builtin) -> Builtin:
    return Builtin(
        builtin.signature.replace("=", "v") + "v",
        lambda context, *arguments: implies(arguments[-1], truth_of(builtin, context, arguments[:-1])),
    )
