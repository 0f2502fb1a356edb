"""What the text of a table's cells stands for. A column is read as a whole, since `1,234` or `01/02/2024`
means nothing alone."""

import datetime
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

Cell = str | int | Decimal | None

_TRUTHS = {"true": True, "wahr": True, "vrai": True, "false": False, "falsch": False, "faux": False}
_INVISIBLE = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\u200b\u2060\ufeff")
_NUMBERS = [
    re.compile(
        rf"[-+]?(?=\{point}?\d)([1-9]\d{{0,2}}([{mark} '\u2019]\d{{3}})+|\d*)"
        rf"(\{point}\d+)?([eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for point, mark in (".,", ",.")
]
_PADDED = re.compile(r"0\d+")
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.0+)?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(\. ?|[-/ ])(\d{1,2}|[a-z]{3,9})"
    r"(?:[.,] ?|[-/ ])(\d{1,4})(?:[ T](.+))?",
    re.IGNORECASE,
)


class Readings(NamedTuple):
    """A text by two conventions: with a decimal point or comma, or with the day or the month first."""

    first: Cell
    second: Cell

    @property
    def convention(self) -> int | None:
        """The one that the text proves."""
        return None if (self.first is None) == (self.second is None) else int(self.first is None)


class Ambiguity(NamedTuple):
    position: int
    message: str


def tidy(text: str) -> str | None:
    """None for a blank cell."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
    return text.strip() or None


def iso(moment: datetime.date | datetime.time | datetime.timedelta) -> str:
    """The label of a date, a time or a duration: `2024-03-15`, `08:30` or `2024-03-15T08:30`."""
    if isinstance(moment, datetime.datetime):
        moment += datetime.timedelta(microseconds=500_000)  # a spreadsheet's 08:30 may be 08:29:59.999
        return f"{moment.date()}T{iso(moment.time().replace(microsecond=0))}".removesuffix("T00:00")
    if isinstance(moment, datetime.date):
        return moment.isoformat()
    if isinstance(moment, datetime.time):
        moment = datetime.datetime.combine(datetime.date.min, moment, None) - datetime.datetime.min
    minutes, seconds = divmod(abs(round(moment.total_seconds())), 60)
    sign = "-" * (moment.total_seconds() < 0)
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def is_text(cell: Cell) -> bool:
    """Neither blank, nor a number, a date or a time."""
    return isinstance(cell, str) and numbers(cell) == dates(cell) == (None, None)


@lru_cache(4096)
def numbers(text: str) -> Readings:
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-") if _is_wide(text) else text
    found: list[Cell] = [None, None]
    for convention, point in enumerate(".,"):
        if len(text) <= 40 and _NUMBERS[convention].fullmatch(text):
            number = Decimal(re.sub(rf"[^-+\deE{point}]", "", text).replace(",", "."))
            found[convention] = int(number) if number.adjusted() < 19 and number == int(number) else number
    return Readings(*found)


def _is_wide(text: str) -> bool:
    return not text.isascii() and all(
        char < "\x80" or char in "\u2212\u2019" or "\uff00" < char < "\uff5f" for char in text
    )


@lru_cache(4096)
def dates(text: str) -> Readings:
    if time := _time(text):
        return Readings(time, time)
    match = _DATE.fullmatch(text)
    if not match:
        return Readings(None, None)
    first, separator, second, last, clock = match.groups()
    if len(first) == 4 and first.isdigit():
        orders = [(first, second, last)] * 2
    elif len(last) not in (2, 4):
        return Readings(None, None)
    elif first.isalpha():
        orders = [(last, first, second)] * 2
    elif second.isalpha() or (separator[0] == "." and len(last) == 4):
        orders = [(last, second, first)] * 2
    elif separator == "/" or (separator == "-" and len(last) == 4):
        orders = [(last, second, first), (last, first, second)]
    elif separator == "." and len(first) == len(second) == 2:
        orders = [(last, second, first)] * 2
    else:  # such as the code 10-12-14, or the section 1.2.10
        return Readings(None, None)
    return Readings(*(_date(*order, clock) for order in orders))


def _time(text: str) -> str | None:
    match = _TIME.fullmatch(text)
    if not match or (match[4] and not 1 <= int(match[1]) <= 12):
        return None
    hours = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
    return iso(datetime.timedelta(hours=hours, minutes=int(match[2]), seconds=int(match[3] or 0)))


def _date(year: str, month: str, day: str, clock: str | None) -> str | None:
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month.lower())]
    century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
    try:
        date = datetime.date(century + int(year), named[0] if named else int(month), int(day))
    except ValueError:
        return None
    time = _time(clock) if clock else "00:00"
    return time and f"{date}T{time}".removesuffix("T00:00")


def convention(cells: Iterable[Cell], read: Callable[[str], Readings]) -> int | None:
    """The one that most of the cells prove, if any does."""
    proved = Counter(read(cell).convention for cell in cells if isinstance(cell, str))
    return None if proved[0] == proved[1] else int(proved[1] > proved[0])


def typed(cells: Sequence[Cell], table: Sequence[Sequence[Cell]], point: bool) -> list[Cell] | Ambiguity:
    """A column's values. Where it proves no convention, the rest of the `table` may.

    Failing that, `point` says whether `1.234` has a decimal point.
    """
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    if all(text.lower() in _TRUTHS for text in texts):
        return [_TRUTHS[cell.lower()] if isinstance(cell, str) else cell for cell in cells]
    values: dict[Cell, Cell] = {}
    # Zeros in front mark codes, such as 007, which would not survive as numbers.
    for read in (dates,) if any(map(_PADDED.fullmatch, texts)) else (numbers, dates):
        readings = {text: read(text) for text in texts}
        doubtful = [text for text, both in readings.items() if None not in both and both[0] != both[1]]
        chosen = convention(texts, read)
        if doubtful and chosen is None:
            chosen = convention({cell for row in table for cell in row}, read)
        if doubtful and chosen is None and not (read is numbers and point and "," not in "".join(doubtful)):
            first, second = readings[doubtful[0]]
            fix = "numbers without thousands marks, and with other than three decimals"
            advice = f"write {fix if read is numbers else 'dates as year-month-day'}"
            return Ambiguity(
                cells.index(doubtful[0]), f"{doubtful[0]!r} may be {first} or {second}; {advice}"
            )
        for text, both in readings.items():
            if (value := both[chosen or 0]) is not None:
                values[text] = value
    return [values.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]
