"""One way to read a function's parameters from both formats.

A .wcsp file has them in a row, with a count before each list. A .cfn file has brackets, and may have tags.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from wcsp_core.arrays import HARD
from wcsp_core.errors import InputError, LimitError, UnsupportedError
from wcsp_core.formats.parts import Context, Tree
from wcsp_core.formats.tokens import Cursor


class Parameters(ABC):
    """Each method takes the parameter's tag, which also names it in errors."""

    def __init__(self, context: Context, keyword: str) -> None:
        self._context, self._keyword = context, keyword

    @abstractmethod
    def items(self, tag: str, count: int | None = None) -> Iterator[None]:
        """Yields once for each item of a list, for the caller to read it. A known count is not written."""

    @abstractmethod
    def records(self, tag: str, count: int | None = None) -> Iterator[None]:
        """The same, for items that have several parts."""

    @abstractmethod
    def _take(self, tag: str) -> Tree: ...

    def _unexpected(self, tag: str, wanted: str, found: Tree) -> InputError:
        shown = "a list" if isinstance(found, list) else repr(str(found)[:40])
        return self.error(f"expected {wanted} for {tag!r} of {self._keyword}, found {shown}")

    def error(self, message: str, kind: type[InputError] = InputError) -> InputError:
        return kind(message)

    def word(self, tag: str, *choices: str) -> str:
        found = self._take(tag)
        if not isinstance(found, str):
            raise self._unexpected(tag, " or ".join(choices), found)
        if found not in choices:
            message = (
                f"{self._keyword} does not support the {tag} {found[:40]!r}; choose {' or '.join(choices)}"
            )
            raise self.error(message, UnsupportedError)
        return found

    def integer(self, tag: str, least: int | None = None, most: int | None = None) -> int:
        found = self._take(tag)
        if not isinstance(found, int):
            raise self._unexpected(tag, "an integer", found)
        if abs(found) > HARD:
            raise self.error(f"{tag!r} of {self._keyword} passes 63 bits", LimitError)
        if (least is not None and found < least) or (most is not None and found > most):
            raise self._unexpected(tag, f"{least} or more" if most is None else f"{least} to {most}", found)
        return found

    def integers(self, tag: str, count: int | None = None) -> list[int]:
        return [self.integer(tag) for _ in self.items(tag, count)]

    def cost(self, tag: str, signed: bool = False) -> int:
        """As an integer cost, or HARD."""
        found = self._take(tag)
        if found == HARD or (isinstance(found, str) and found.lower().lstrip("+-") in ("inf", "infinity")):
            return HARD
        if not isinstance(found, int | Decimal):
            raise self._unexpected(tag, "a cost", found)
        cost = self._context.cost(found)
        if cost < 0 and not signed:
            raise self._unexpected(tag, f"0 or {'less' if self._context.units.maximize else 'more'}", found)
        return cost

    def variable(self, tag: str) -> int:
        found, variables = self._take(tag), self._context.variables
        index = self._context.index_of.get(found) if isinstance(found, str) else found
        if not isinstance(index, int) or not 0 <= index < len(variables):
            raise self._unexpected(tag, "a declared variable", found)
        return index


class WcspParameters(Parameters):
    def __init__(self, context: Context, keyword: str, cursor: Cursor) -> None:
        super().__init__(context, keyword)
        self._cursor = cursor

    def items(self, tag: str, count: int | None = None) -> Iterator[None]:
        for _ in range(self.integer(f"number of {tag}", 0) if count is None else count):
            yield

    records = items

    def error(self, message: str, kind: type[InputError] = InputError) -> InputError:
        return self._cursor.error(message, kind)

    def _take(self, tag: str) -> Tree:
        if (found := self._cursor.peek()) is None:
            raise self.error(f"the file ends where {tag!r} of {self._keyword} should follow")
        self._cursor.at += 1
        return found

    def cost(self, tag: str, signed: bool = False) -> int:
        if isinstance(self._cursor.peek(), Decimal):
            raise self._unexpected(tag, "a whole cost", self._take(tag))
        return super().cost(tag, signed)


class CfnParameters(Parameters):
    def __init__(self, context: Context, keyword: str, parameters: list[Tree]) -> None:
        super().__init__(context, keyword)
        # toulbar2 reads `deltacosts`, and writes it both ways.
        self._unread = ["deltacosts" if each == "deltaCosts" else each for each in parameters[::-1]]
        self._depth = 0

    def finish(self) -> None:
        if self._unread:
            raise self.error(f"{self._keyword} has a parameter too many: {str(self._unread[-1])[:40]!r}")

    def items(self, tag: str, count: int | None = None) -> Iterator[None]:
        with self._inside(tag):
            if count is not None and len(self._unread) != count:
                raise self.error(f"{tag!r} of {self._keyword} has {len(self._unread)} items, not {count}")
            while self._unread:
                yield

    def records(self, tag: str, count: int | None = None) -> Iterator[None]:
        for _ in self.items(tag, count):
            with self._inside(tag):
                yield

    @contextmanager
    def _inside(self, tag: str) -> Iterator[None]:
        found = self._take(tag)
        if not isinstance(found, list):
            raise self._unexpected(tag, "a list", found)
        outside, self._unread = self._unread, found[::-1]
        self._depth += 1
        yield
        self.finish()
        self._unread = outside
        self._depth -= 1

    def _take(self, tag: str) -> Tree:
        # Tools that write JSON may reorder the tags.
        if not self._depth and tag in self._unread[1:]:
            at = self._unread.index(tag, 1)
            del self._unread[at]
            return self._unread.pop(at - 1)
        if not self._unread:
            raise self.error(f"{self._keyword} lacks {tag!r}")
        return self._unread.pop()
