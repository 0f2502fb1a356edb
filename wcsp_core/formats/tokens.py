"""A text as arrays of numbers and words, and a cursor for the parts that are read one by one."""

import re
import secrets
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from wcsp_core.arrays import HARD, Flags, Ints, Longs
from wcsp_core.caching import cached_property
from wcsp_core.errors import InputError, LimitError
from wcsp_core.formats import scanner
from wcsp_core.formats.decoding import untypeset
from wcsp_core.formats.scanner import WORD, Scanner, Vocabulary
from wcsp_core.limits import MOST_VALUES, MOST_VALUES_IN_ALL

_STEP_BYTES = 2**22
_LONG_INTEGER = re.compile(r"[+-]?[0-9]{1,1000}")


@dataclass(frozen=True)
class Syntax:
    """The bytes that have a role besides white space. `scanner` says what each role is."""

    comment: bytes = b""
    line_comment: bytes = b""
    marks: bytes = b""
    signs: bytes = b""
    quote: bytes = b""
    blanks: bytes = b""
    rounds: bool = False

    @cached_property
    def roles(self) -> bytes:
        roles = np.full(256, scanner.PLAIN, np.uint8)
        for role, members in (
            (scanner.BLANK, b" \t\f\v" + self.blanks),
            (scanner.NEWLINE, b"\n"),
            (scanner.COMMENT, self.comment),
            (scanner.LINE_COMMENT, self.line_comment),
            (scanner.MARK, self.marks),
            (scanner.SIGN, self.signs),
            (scanner.QUOTE, self.quote),
        ):
            roles[list(members)] = role
        return roles.tobytes()


class Tokens:
    """Token `i` is `numbers[i] * 10 ** exponents[i]`, or `words[numbers[i]]` if its exponent is WORD."""

    def __init__(self, text: bytes, syntax: Syntax, first_line: int = 1) -> None:
        text = untypeset(text)
        done = _scan(text, syntax)
        self.numbers, self.exponents = done.numbers[: done.count], done.exponents[: done.count]
        self.line_ends, self.first_line = done.line_ends, first_line
        known = done.vocabulary
        spans = zip(known.starts[: known.count].tolist(), known.ends[: known.count].tolist(), strict=True)
        self.words = [text[start:end].decode(errors="replace") for start, end in spans]

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, at: int) -> int | Decimal | str:
        number, exponent = self.numbers.item(at), self.exponents.item(at)
        if exponent == WORD:
            word: str = self.words[number]
            return int(word) if _LONG_INTEGER.fullmatch(word) else word
        return Decimal(f"{number}e{exponent}") if exponent else int(number)

    def is_word(self, places: int | slice | Longs) -> Flags:
        found: Flags = self.exponents[places] == WORD
        return found

    def where(self, pattern: str) -> Longs:
        """The places of the words that match."""
        matches = re.compile(pattern).fullmatch
        return self._places(np.array([bool(matches(word)) for word in self.words], bool))

    def _places(self, chosen: Flags) -> Longs:
        places = np.flatnonzero(self.exponents == WORD) if chosen.any() else np.zeros(0, np.int64)
        return places[chosen[self.numbers[places]]]

    def replace(self, places: Longs, number: int) -> None:
        self.numbers[places], self.exponents[places] = number, 0

    def saturate(self, top: int) -> None:
        """Integers that are too large for us, but reach `top` and so mean forbidden, become HARD."""
        reach = [bool(_LONG_INTEGER.fullmatch(word)) and int(word) >= top for word in self.words]
        self.replace(self._places(np.array(reach, bool)), HARD)

    def make_integers(self) -> None:
        """Whole numbers written as `5.0` or `1e6` get the exponent 0."""
        places = np.flatnonzero(self.exponents != 0)
        places = places[self.exponents[places] != WORD]
        numbers, exact = shifted(self.numbers[places], self.exponents[places].astype(np.int64))
        self.numbers[places[exact]], self.exponents[places[exact]] = numbers[exact], 0

    def line(self, at: int) -> int:
        return int(self.line_ends.searchsorted(np.int32(min(at, len(self) - 1)), "right")) + self.first_line

    def lines(self, places: Longs) -> Ints:
        return (
            self.line_ends.searchsorted(places.astype(np.int32), "right").astype(np.int32) + self.first_line
        )

    def end_of_line(self, at: int) -> int:
        """The place after the last token on this one's line."""
        passed = self.line(at) - self.first_line
        return int(self.line_ends[passed]) if passed < len(self.line_ends) else len(self)

    def error(self, at: int, message: str, kind: type[InputError] = InputError) -> InputError:
        return kind(message, line=self.line(at))

    def unexpected(self, at: int, wanted: str) -> InputError:
        if at >= len(self):
            return self.error(at, f"the file ends where {wanted} should follow")
        found = self[at]
        shown = str(found) if len(str(found)) <= 40 else f"{str(found)[:40]}..."
        if not isinstance(found, str) and not -HARD < found < HARD:
            return self.error(at, f"expected {wanted}, found {shown}, which passes 63 bits", LimitError)
        return self.error(at, f"expected {wanted}, found {repr(shown) if isinstance(found, str) else shown}")

    def require(self, holds: Flags, places: Longs | int, wanted: str) -> None:
        """`holds` speaks of the tokens at `places`, or of those from that one place on."""
        if not holds.all():
            first = int(holds.argmin())
            raise self.unexpected(places + first if isinstance(places, int) else int(places[first]), wanted)


class Cursor:
    """Each method takes what it reads, named for the error that it may raise: "a domain size"."""

    def __init__(self, tokens: Tokens, at: int = 0) -> None:
        self.tokens, self.at = tokens, at

    def peek(self) -> int | Decimal | str | None:
        return self.tokens[self.at] if self.at < len(self.tokens) else None

    def word(self, what: str) -> str:
        if not isinstance(found := self.peek(), str):
            raise self.tokens.unexpected(self.at, what)
        self.at += 1
        return found

    def integer(self, what: str, least: int | None = None, most: int | None = None) -> int:
        found = self.peek()
        if (
            not isinstance(found, int)
            or (least is not None and found < least)
            or (most is not None and found > most)
        ):
            raise self.tokens.unexpected(self.at, what)
        self.at += 1
        return found

    def integers(self, count: int, what: str) -> Longs:
        start, tokens = self.at, self.tokens
        tokens.require(tokens.exponents[start : start + count] == 0, start, what)
        if start + count > len(tokens):
            raise tokens.unexpected(len(tokens), what)
        self.at += count
        return tokens.numbers[start : self.at]

    def error(self, message: str, kind: type[InputError] = InputError) -> InputError:
        """At the token that was read last."""
        return self.tokens.error(max(self.at - 1, 0), message, kind)

    def checked_sizes(self, sizes: Longs) -> Ints:
        """The domain sizes that were just read."""
        if len(sizes) and sizes.min() < 1:
            raise self.error(f"variable {sizes.argmin()} has no values")
        if len(sizes) and sizes.max() > MOST_VALUES:
            raise self.error(
                f"a domain of {sizes.max()} values passes the limit of {MOST_VALUES:,}", LimitError
            )
        if sizes.sum() > MOST_VALUES_IN_ALL:
            raise self.error(f"the domains pass the limit of {MOST_VALUES_IN_ALL:,} values", LimitError)
        return sizes.astype(np.int32)


def shifted(numbers: Longs, powers: Longs) -> tuple[Longs, Flags]:
    """`numbers * 10 ** powers`, and where that is an integer of a size below HARD."""
    factors = 10 ** np.minimum(np.abs(powers), 18)
    exact = np.where(powers < 0, numbers % factors == 0, np.abs(numbers) <= (HARD - 1) // factors)
    exact &= (np.abs(powers) <= 18) | (numbers == 0)
    return np.where(powers < 0, numbers // factors, numbers * factors), exact


def _scan(text: bytes, syntax: Syntax) -> Scanner:
    array, room = np.frombuffer(text, np.uint8), len(text) // 2 + 16
    words = Vocabulary(
        text=array,
        slots=np.zeros(128, np.int32),
        starts=np.empty(64, np.int64),
        ends=np.empty(64, np.int64),
        multiplier=2**30 | secrets.randbits(30) | 1,  # so that no file can be made to collide
    )
    state = Scanner(
        text=array,
        roles=np.frombuffer(syntax.roles, np.uint8),
        rounds=syntax.rounds,
        vocabulary=words,
        numbers=np.empty(room, np.int64),
        exponents=np.empty(room, np.int16),
        line_ends=np.empty(text.count(b"\n"), np.int32),
    )
    while state.at < len(text):
        if state.count == len(state.numbers):
            state.numbers = np.resize(state.numbers, len(text))
            state.exponents = np.resize(state.exponents, len(text))
        if words.count == len(words.starts):
            words.starts, words.ends = np.tile(words.starts, 4), np.tile(words.ends, 4)
            words.slots, words.placed = np.zeros(2 * len(words.starts), np.int32), 0
        scanner.scan(state, min(state.at + _STEP_BYTES, len(text)))
    return state
