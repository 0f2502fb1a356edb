"""Search annotations and warm starts."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from wcsp_core.formats.flatzinc.values import Annotation
from wcsp_core.model.expressions import Var
from wcsp_core.model.search import ValueChoice, VariableChoice
from wcsp_core.warnings import warn

_VARIABLE_CHOICES: dict[str, VariableChoice] = {
    "input_order": "input_order",
    "first_fail": "first_fail",
    "most_constrained": "first_fail",
    "anti_first_fail": "anti_first_fail",
    "smallest": "smallest",
    "largest": "largest",
}
_VALUE_CHOICES: dict[str, ValueChoice] = {
    "indomain_max": "max",
    "outdomain_min": "max",
    "indomain_split": "split",
    "indomain_interval": "split",
    "indomain_reverse_split": "reverse_split",
    "indomain_median": "median",
    "indomain_middle": "median",
    "indomain_random": "random",
    "indomain_split_random": "random",
    "outdomain_random": "random",
}


class Branching(NamedTuple):
    variables: list[Var]
    variable_choice: VariableChoice
    value_choice: ValueChoice


def advice_of(annotations: Sequence[Annotation]) -> tuple[list[Branching], dict[Var, int]]:
    """The phases of the search, and the values to try first."""
    branchings: list[Branching] = []
    start: dict[Var, int] = {}
    for name, arguments in _leaves(annotations):
        match name, arguments:
            case "int_search" | "bool_search", [list(terms), Annotation(choice), Annotation(value), *_]:
                variables = [term for term in terms if isinstance(term, Var)]
                choices = _VARIABLE_CHOICES.get(choice, "activity"), _VALUE_CHOICES.get(value, "min")
                branchings.append(Branching(variables, *choices))
            case "warm_start", [list(terms), list(values)]:
                for term, number in zip(terms, values, strict=False):
                    if isinstance(term, Var) and isinstance(number, int):
                        start.setdefault(term, number)
            case _ if not name.startswith("restart_"):
                warn(f"The annotation {name} is ignored.")
    return branchings, start


def _leaves(annotations: Sequence[Any]) -> Iterator[Annotation]:
    for annotation in annotations:
        match annotation:
            case Annotation("seq_search" | "warm_start_array", [list(inner)]):
                yield from _leaves(inner)
            case Annotation():
                yield annotation
