"""The modeller's names for variables and values, which flattening has replaced by its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple, overload

from api_schemas.result import Value
from wcsp_core.errors import InputError
from wcsp_core.formats.flatzinc.items import Items, Posted
from wcsp_core.formats.integers import BOOLEAN
from wcsp_core.model.expressions import Var
from wcsp_core.model.variables import Domain

_TRUTHS: Mapping[int, Value] = {0: False, 1: True}


@dataclass(frozen=True, eq=False)
class _Labels(Sequence[Value]):
    """Numbers, of which some have a label. There may be billions."""

    numbers: Sequence[int]
    labels: Mapping[int, Value]

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, index: int) -> Value: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Value]: ...
    def __getitem__(self, index: int | slice) -> Value | Sequence[Value]:
        if isinstance(index, slice):
            return _Labels(self.numbers[index], self.labels)
        return self.labels.get(self.numbers[index], self.numbers[index])

    def index(self, value: Any, *_: Any, **__: Any) -> int:
        number = next((number for number, label in self.labels.items() if label == value), value)
        if not isinstance(number, int):
            raise ValueError(value)
        return self.numbers.index(number)

    def __contains__(self, value: Any) -> bool:
        try:
            return self.index(value) >= 0
        except ValueError:
            return False


class Cell(NamedTuple):
    """A variable of the model, such as `queen[3]`."""

    name: str
    item: int | Var
    labels: Mapping[int, Value]

    def domain(self, numbers: Sequence[int]) -> Domain:
        if self.labels == _TRUTHS and numbers == BOOLEAN.numbers:
            return BOOLEAN
        return Domain(numbers, _Labels(numbers, self.labels) if self.labels else None)


def is_compilers(name: str) -> bool:
    return name.startswith("X_INTRODUCED_")


def cells_of(items: Items) -> list[Cell]:
    """Those that `wcsp_name_ints` and `wcsp_name_bools` list, or else those of the output arrays."""
    if items.namings:
        return list({cell.name: cell for naming in items.namings for cell in _named_by(naming)}.values())
    cells = []
    for name, axes, is_bool, members in items.outputs:
        if axes and any(
            type(each) is int or is_compilers(items.variables[each.index].name) for each in members
        ):
            places = product(*[[f"[{index}]" for index in axis] for axis in axes])
            labels = _TRUTHS if is_bool else {}
            cells += [
                Cell(name + "".join(at), each, labels) for at, each in zip(places, members, strict=True)
            ]
    return cells


def owners_of(cells: Sequence[Cell], items: Items) -> dict[int, Cell]:
    """The cell that each declared variable is. One that has a name of its own keeps it."""
    owners: dict[int, Cell] = {}
    taken = {declared.name: index for index, declared in enumerate(items.variables)}
    for cell in cells:
        if isinstance(cell.item, Var) and (index := cell.item.index) not in owners:
            name = items.variables[index].name
            if (is_compilers(name) or name == cell.name) and taken.setdefault(cell.name, index) == index:
                owners[index] = cell
    return owners


def _named_by(naming: Posted) -> list[Cell]:
    arguments: list[Any] = [*naming.arguments, [], [], [], []]
    names, members, numbers, words = arguments[:4]
    wanted = ((names, {str}), (members, {int, Var}), (numbers, {int}), (words, {str}))
    if not all(isinstance(array, list) and set(map(type, array)) <= types for array, types in wanted) or (
        (len(names), len(numbers)) != (len(members), len(words))
    ):
        raise InputError(f"{naming.predicate} takes names and as many variables", line=naming.line)
    truths = {"false": False, "true": True}
    labels = {number: truths.get(word, word) for number, word in zip(numbers, words, strict=True)}
    shown = _TRUTHS if naming.predicate == "wcsp_name_bools" else labels
    return [Cell(name, member, shown) for name, member in zip(names, members, strict=True)]
