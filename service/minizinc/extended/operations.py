"""What operators and calls mean once some of their arguments have extended types."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from service.minizinc.extended.types import ExtendedType
from wcsp_core import InputError

Kind = ExtendedType | None
"""The extended type of a value, or of the items of an array or a set. None for all that is standard."""

_COMPARISONS = {"=": "=", "==": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
"""With the same comparison from right to left."""
_ON_SETS = {"in", "subset", "superset"}
_KEEP_THE_TYPE = {"++", "..", "union", "intersect", "diff", "symdiff", "min", "max", "fix", "lb", "ub", "dom"}
_KEEP_THE_TYPE |= {"reverse", "sort", "array2set", "set2array"}
_FIRST_KEEPS_IT, _LAST_KEEPS_IT = {"row", "col"}, {"arrayXd", *(f"array{n}d" for n in range(1, 7))}
_FOLDS = {"forall": ("/\\", "true"), "exists": ("\\/", "false"), "sum": ("+", "0"), "product": ("*", "1")}
_COMPUTE = {"abs", "pow", "bool2int", "int2float", "xorall", "iffall", "clause", *_FOLDS}


class Term(NamedTuple):
    text: str
    kind: Kind = None


class Function(NamedTuple):
    """One that the model defines."""

    name: str
    """In the translation."""
    parameters: tuple[Kind, ...]
    result: Kind


def converted(term: Term, kind: Kind) -> str:
    if term.kind == kind:
        return term.text
    if term.kind and kind:
        raise InputError(f"a value of {term.kind.name} stands where one of {kind.name} is needed")
    if term.kind and not term.kind.is_bool:
        raise InputError(f"a value of {term.kind.name} stands where a standard one is needed")
    return f"{kind.helper('of')}({term.text})" if kind else standard_part(term)


def standard_part(term: Term) -> str:
    return f"{term.kind.helper('part')}({term.text})" if term.kind else term.text


def unified(terms: Sequence[Term]) -> tuple[list[str], Kind]:
    kind = next((term.kind for term in terms if term.kind), None)
    return [converted(term, kind) for term in terms], kind


def _written(name: str, arguments: Sequence[str], is_operator: bool) -> str:
    if not is_operator:
        return f"{name}({', '.join(arguments)})"
    return f"({arguments[0]} {name} {arguments[1]})" if len(arguments) == 2 else f"({name} {arguments[0]})"


class Operations:
    def __init__(self) -> None:
        self.functions: defaultdict[str, list[Function]] = defaultdict(list)
        self.folds: dict[str, str] = {}
        """The definitions that `forall`, `exists`, `sum` and `product` have needed."""

    def predefined(self, name: str, arguments: Sequence[Term], is_operator: bool) -> Term:
        return Term(_written(name, [standard_part(term) for term in arguments], is_operator))

    def apply(self, name: str, arguments: Sequence[Term], is_operator: bool) -> Term:
        kinds = [term.kind for term in arguments]
        standard = not any(kinds)
        if not (standard and (is_operator or name in _COMPUTE | _KEEP_THE_TYPE)) and (
            function := self._overload(name, kinds)
        ):
            texts = [converted(term, kind) for term, kind in zip(arguments, function.parameters, strict=True)]
            return Term(_written(function.name, texts, False), function.result)
        if standard:
            return self.predefined(name, arguments, is_operator)
        return self._built_in(name, arguments, is_operator)

    def _overload(self, name: str, kinds: Sequence[Kind]) -> Function | None:
        """The one that needs the fewest conversions."""
        fitting = [
            function
            for function in self.functions.get("=" if name == "==" else name, ())
            if len(function.parameters) == len(kinds)
            and all(kind in (None, wanted) for kind, wanted in zip(kinds, function.parameters, strict=True))
        ]
        return min(fitting, key=lambda function: sum(map(bool, function.parameters)), default=None)

    def _built_in(self, name: str, arguments: Sequence[Term], is_operator: bool) -> Term:
        kind = next(term.kind for term in arguments if term.kind)
        if name == "!=" and self._overload("=", [term.kind for term in arguments]):
            return self.apply("not", [self.apply("=", arguments, True)], True)
        if name in _COMPARISONS:
            return Term(_compared(name, *arguments))
        if name in _ON_SETS or name in _KEEP_THE_TYPE:
            text = _written(name, unified(arguments)[0], is_operator)
            return Term(text, None if name in _ON_SETS else kind)
        if name == "show":
            return Term(f"{kind.helper('show')}({arguments[0].text})")
        if name in _FOLDS and (step := self._overload(_FOLDS[name][0], [kind, kind])) and step.result == kind:
            return Term(f"{self._fold(name, step, kind)}(array1d({arguments[0].text}))", kind)
        if is_operator or name in _COMPUTE or name in self.functions:
            raise InputError(f"{name} is not defined on {kind.name}; define it, or write predef({name})")
        text = _written(name, [term.text for term in arguments], False)
        return Term(text, kind if name in _FIRST_KEEPS_IT | _LAST_KEEPS_IT else None)

    def _fold(self, name: str, step: Function, kind: ExtendedType) -> str:
        """From the left, by the model's own operator."""
        fold = kind.helper(name)
        self.folds[fold] = (
            f"function var {kind.name}: {fold}(array[int] of var int: xs) :: promise_total =\n"
            f"    if length(xs) = 0 then {kind.helper('of')}({_FOLDS[name][1]}) else let {{\n"
            f"        array[index_set(xs)] of var {kind.name}: ys;\n"
            f"        constraint ys[1] = xs[1];\n"
            f"        constraint forall(i in 2..length(xs))(ys[i] = {step.name}(ys[i - 1], xs[i]))\n"
            "    } in ys[length(xs)] endif;\n"
        )
        return fold


def _compared(sign: str, left: Term, right: Term) -> str:
    """A standard integer may lie outside the type, where an extended constant has the same number."""
    if left.kind is None:
        left, sign, right = right, _COMPARISONS[sign], left
    assert left.kind
    if right.kind or left.kind.is_bool:
        return _written(sign, unified([left, right])[0], True)
    if _COMPARISONS[sign] in ("=", "!="):
        return f"({'not ' * (sign == '!=')}({left.text} = {converted(right, left.kind)}))"
    return f"({left.kind.helper('versus')}({left.text}, {right.text}) {sign} 0)"
