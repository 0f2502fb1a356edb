"""Labels that are not typed as they are meant. In a model that is an error; in data, a warning."""

import re
from collections.abc import Iterable

from wcsp_core.errors import InputError
from wcsp_core.formats.language.columns import Column, has_variables
from wcsp_core.formats.language.expansion import current, spend
from wcsp_core.formats.language.lookups import ANY
from wcsp_core.formats.language.values import (
    Label,
    Term,
    Value,
    cell_with,
    describe,
    folded,
    quote,
    suggestion,
    term_of,
)
from wcsp_core.warnings import warn

_MOMENT = re.compile(r"\d{4}-\d\d-\d\d|\d\d:\d\d")
_MOST_REPORTED = 50


class Vocabulary:
    def __init__(self) -> None:
        self.mentioned: dict[Label, str | None] = {}
        """The labels of domains, tables and data; with its path, one that data gave first."""
        self.lenient = False
        """A function is written for all of its callers, so it may compare a number with a label."""
        self._taken: dict[Label, None] = {}
        self._reported: set[str] = set()

    def admit(self, labels: Iterable[Label]) -> None:
        """Those that a variable, or an expression over variables, can be."""
        for label in labels:
            self.mentioned.setdefault(label)
            self._taken[label] = None

    def check(self, labels: Value, subject: Value) -> None:
        """Labels, or lists of them, that the subject is compared with."""
        if isinstance(labels, list | Column):
            items = labels if isinstance(labels, list) else labels.options or ()
            spend(len(items) // 4)
            for item in items:
                self.check(item, subject)
        elif isinstance(labels, str) and labels not in self._taken and labels not in self._reported:
            place = self.place(labels)
            if labels == ANY or (type(subject) is Term and labels in subject.labels):
                return
            if not place and labels not in self.mentioned and not self.lenient:
                raise InputError(
                    f"no variable has the value {quote(labels)}{suggestion(labels, self.mentioned)}"
                )
            if place and len(self._reported) < _MOST_REPORTED and _never_is(subject, labels):
                self._reported.add(labels)
                advice = suggestion(labels, self._taken) or "."
                warn(f"{place}: no variable has the value {quote(labels)}{advice}")

    def check_kinds(self, one: Value, other: Value) -> None:
        """A comparison of a variable with something that it never is, is a slip."""
        if type(one) is Column and not one.is_constant:
            one = one.term()
        if not isinstance(one, Term) or one.constant is not None:
            return
        if one.labels:
            self.check(other, one)
        others = (other.options or [0]) if type(other) is Column else [other]
        for each in () if self.lenient else others:
            if not one.numeric and not (each is None or isinstance(each, str) or term_of(each).labels):
                source = f", but this is {describe(each)}" if cell_with(each) else ""
                raise InputError(
                    f"a number is compared with labels such as {quote(str(one.labels[0]))}{source}"
                )
            if not one.labels and (each is None or isinstance(each, str)):
                raise InputError(f"a number is compared with the label {describe(each)}")

    def check_states(self, states: Iterable[Value]) -> None:
        first: dict[str, str] = {}
        for state in states:
            if isinstance(state, str) and (other := first.setdefault(folded(state), state)) != state:
                place = self.place(state) or self.place(other)
                warn(f"{place + ': the' if place else 'The'} states {_differ(other, state)}")

    def place(self, label: str) -> str | None:
        return cell_with(label) or self.mentioned.get(label)


def _never_is(subject: Value, label: str) -> bool:
    """Of what has variables. Data may well be compared with data."""
    if isinstance(subject, list):
        return has_variables(subject) and not any(
            type(item) is Term and label in item.labels for item in subject
        )
    return has_variables([subject])


def compare_constants(one: Value, other: Value) -> bool:
    """Whether both are labels. It warns where they are unequal, but hardly meant to be."""
    if isinstance(one, str) and isinstance(other, str):
        if one != other and folded(one) == folded(other):
            place = cell_with(one) or cell_with(other)
            warn(f"{place + ': the' if place else 'The'} labels {_differ(one, other)}")
        return True
    label, number = (one, other) if isinstance(one, str) else (other, one)
    if type(number) is int and number == current().last_cell and _MOMENT.match(str(label)):
        warn(f"The number {describe(number)} is compared with {quote(str(label))}; format it as a date.")
    return False


def _differ(one: str, other: str) -> str:
    return f"{quote(one)} and {quote(other)} differ only in case, spaces or character width."
