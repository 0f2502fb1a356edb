"""Subscripts, which may depend on variables."""

from collections.abc import Sequence

from wcsp_core.errors import InputError
from wcsp_core.formats.language import arithmetic
from wcsp_core.formats.language.expansion import spend
from wcsp_core.formats.language.labels import one_of, unified
from wcsp_core.formats.language.values import LISTS, Term, Value, describe, integer, known, listed, suggestion
from wcsp_core.model import terms
from wcsp_core.model.expressions import Call, Op


def pick(array: Value, keys: Sequence[Value], first: int = 0) -> Value:
    """`array[keys[0]][keys[1]]...`, where lists count from `first`."""
    if not keys:
        return array
    spend(2)
    key, rest = known(keys[0]), keys[1:]
    if isinstance(array, dict):
        if isinstance(key, Term) and not key.numeric:
            position = Term(key.expr, 0, len(key.labels) - 1, defined=key.defined)
            return _select(position, [pick(array, [label, *rest], first) for label in key.labels])
        if not isinstance(key, str) or key not in array:
            raise InputError(f"the object has no key {describe(key)}{suggestion(key, array)}")
        return pick(array[key], rest, first)
    if not isinstance(array, LISTS):
        raise InputError(f"there are too many indices: {describe(array)} is not a list")
    if isinstance(key, Term):
        position = arithmetic.subtract(key, first) if first else arithmetic.number(key)
        return _select(position, [pick(item, rest, first) for item in listed(array, "the array")])
    if not first <= (at := integer(key, "an index")) < first + len(array):
        raise InputError(f"the index {at} is outside {first}..{first + len(array) - 1}")
    return pick(array[at - first], rest, first)


def _select(position: Term, values: Sequence[Value]) -> Term:
    """`values[position]`, counted from 0, which is undefined out of range."""
    if position.decimals:
        raise InputError("an index must be an integer")
    if not values:
        raise InputError("there is nothing to choose from in an empty list")
    spend(8 + 2 * len(values))
    options = unified(values)
    defined = [position.defined]
    if position.low < 0:
        defined.append(terms.compare(position.expr, ">=", 0))
    if position.high >= len(options):
        defined.append(terms.compare(position.expr, "<=", len(options) - 1))
    if any(option.defined != 1 for option in options):
        defined.append(Call(Op.ELEMENT, (position.expr, *(option.defined for option in options))))
    return one_of(Call(Op.ELEMENT, (position.expr, *(option.expr for option in options))), options, *defined)
