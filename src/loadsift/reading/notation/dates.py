"""Dates and times of day as people write them. Each distinct text is parsed once."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from math import isnan

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from loadsift.data.step import DAY
from loadsift.errors import LoadsiftError
from loadsift.reading.notation.names import fold
from loadsift.reading.notation.packed_dates import is_packed
from loadsift.reading.notation.words import month_number
from loadsift.reading.notes import quoted

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_EPOCH = date(1970, 1, 1).toordinal()
Days = tuple[float, float, float, int]
"""Days since 1970 in each of the three orders, and how many of year, month and day are given."""
_UNREAD = (np.nan, np.nan, np.nan, 0)

# After a date in figures, any figure starts the time. After one in words, only an evident time does.
_SPLITS = (
    r"^(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})(?:[ T,_:.-]+(?P<clock>\d.*))?$",
    r"^(?P<date>(?:19|20)\d\d[01]\d[0-3]\d)[ T_-]?(?P<clock>\d\d.*)$",
    r"^(?P<clock>\d{1,2}:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})$",
    r"^(?P<date>.*?[^\d:])(?P<clock>\d{1,2}(?::\d\d|h\d\d|[時时시]| ?[AaPp]\.?[Mm]\b).*)$",
    r"^(?P<date>.*?\d{4}):(?P<clock>\d\d:\d\d.*)$",
)
_CLOCK = re.compile(
    r"(\d{1,2})[ab]?(?:(?:[:.h時时시] ?)?([0-5]\d)[分분]?(?:[:.]?([0-5]\d(?:[.,]\d+)?))?)?(?![\d:])"
    r" ?(?:(?:h|hrs?|uhr)\b|[時时시])? ?(?:([ap])\.? ?m\b\.?)? ?(.*)",
    re.IGNORECASE,
)
_ISO = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)")
_UNTIL = re.compile(r" - |~| (?:to|bis|a|à) |/(?=\d{4}-)")
_FILLER = re.compile(r"st|nd|rd|th|er|de|of|at|um|t|m|fy|cy|[年月日년월일火水木金土]+|г|r")
_WEEKDAY = re.compile(r"(mo|tu|we|th|fr|sa|su|di|mi|do|so|lu|ma|me|je|ve|ju|vi|gi)[a-z]*")
_WHOLE = r"(?:\d{4}|\d[./]\d\d?[./]\d\d)"
RANGES = (
    rf"^(?P<start>.*?{_WHOLE}.*?)(?: - | ?~ ?| (?:to|bis|a|à|au|tot) )(?P<end>.*{_WHOLE}.*)$",
    r"^(?P<start>\d{4}-\S+)/(?P<end>\d{4}-\S+)$",
    r"^(?P<start>\d+[./]\d+[./]\d+)-(?P<end>\d+[./]\d+[./]\d+)$",
)
"""Two dates or stamps in one cell."""


def split_stamps(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The date and the time of day of each stamp, as text."""
    if cells.str.match(r"(?:\d{4}[-/]\d\d[-/]\d\d|\d\d[./]\d\d[./]\d{4})[ T]\d").all():
        return cells.str[:10], cells.str[11:]
    return split(cells, _SPLITS, "date", "clock")


def split(cells: pd.Series, patterns: Iterable[str], *groups: str) -> tuple[pd.Series, pd.Series]:
    """Each cell as two groups of the first pattern that it fits. One that fits none has no second part."""
    first, second, left = cells.copy(), pd.Series("", cells.index, dtype="str"), np.ones(len(cells), bool)
    for pattern in patterns:
        parts = pc.extract_regex(pa.array(cells[left]), pattern)
        found = np.flatnonzero(left)[np.asarray(parts.is_valid())]
        for part, group in zip((first, second), groups if len(found) else (), strict=False):
            part.iloc[found] = pd.array(pc.struct_field(parts.drop_null(), group), dtype="str")
        left[found] = False
    return first, second


@lru_cache(maxsize=4096)
def is_stamp(cell: str) -> bool:
    """A date or a time of day that cannot be a plain number."""
    if len(cell) > 90 or re.fullmatch(r".*[|;\t].*|[-+]?[\d ,]*\.?[\d,]*(e[-+]?\d+)?", cell):
        return False
    return is_clock(cell) or is_date(cell) or is_range(cell)


def is_dated(cell: str) -> bool:
    return is_stamp(cell) and is_date(cell)


def is_range(cell: str) -> bool:
    found = 12 < len(cell) < 90 and next(filter(None, (re.match(each, cell) for each in RANGES)), None)
    return bool(found and is_date(found["start"]) and is_date(found["end"]))


@lru_cache(maxsize=4096)
def is_date(cell: str) -> bool:
    found = next(filter(None, (re.match(pattern, cell) for pattern in _SPLITS)), None)
    return _date(found["date"] if found else cell)[3] > 0 or is_packed(cell)


def is_clock(cell: str) -> bool:
    evident = re.match(r"(?i)\d{1,2}[ab]?(:\d\d|h|[時时시]| ?[ap]\.?m| ?- ?\d{1,2}h?$|\.\d\d ?- ?\d)", cell)
    return bool(evident and _CLOCK.fullmatch(cell)) and not is_date(cell)


def parse_clocks(cells: pd.Series) -> tuple[np.ndarray, pd.Series, bool]:
    """Seconds since midnight, the zone tag after each time, and whether they are ranges (read by start)."""
    codes, texts = cells.factorize()
    found = [_CLOCK.fullmatch(text) for text in texts.tolist()]
    # In 00:00-01:00 the second part is an offset if it stays the same all day, else the end of a range.
    dashed = len({each[5] for each in found if each and each[5].startswith("-")}) > 3
    seconds, tags, ranges = np.full(len(texts), np.nan), [""] * len(texts), 0
    for at, (text, each) in enumerate(zip(texts.tolist(), found, strict=True)):
        if not text or (re.fullmatch(_SPLITS[0], text) and _date(text)[3] and len(text) > 8):
            seconds[at], ranges = 0, ranges + bool(text)  # a date alone, or a range of dates
        elif each:
            tag, *end = re.split("-", each[5]) if dashed else _UNTIL.split(f" {each[5]}")
            tag = re.sub(r"(?<=\d) ?[(\[A-Z].*|[()\[\]*]", "", tag.strip().upper()).strip()
            time = _seconds(*each.groups("")[:4])
            if time <= DAY and re.fullmatch(r"[A-Z]{0,5} ?([-+][\d:]+)?", tag):
                seconds[at], tags[at], ranges = time, tag, ranges + bool(end)
    tagged = pd.Series(pd.array(tags, dtype="str").take(codes), cells.index)
    return seconds[codes], tagged, ranges > len(texts) / 2


def _seconds(hour: str, minute: str, second: str, half: str) -> int:
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half and int(hour) <= 12 else int(hour)
    return hours * 3600 + int(minute or 0) * 60 + round(float(second.replace(",", ".") or 0))


@dataclass(frozen=True, eq=False)
class Dates:
    """A column of dates, as days since 1970 in each of the three orders."""

    texts: pd.Index
    codes: np.ndarray
    days: dict[str, np.ndarray]

    @classmethod
    def of(cls, cells: pd.Series) -> "Dates":
        codes, texts = cells.factorize()
        figures = [text for text in texts.tolist() if text[:1].isdigit()]
        if len(figures) > 2 and all(map(_is_year_pair, figures)):
            texts = texts.str[:4]
        parsed = np.array([_date(text) for text in texts.tolist()], float).reshape(-1, 4)
        days, parts = parsed[:, :3], parsed[:, 3].astype(int)
        usual = np.bincount(parts[codes], minlength=4)[1:].argmax() + 1
        days[parts != usual] = np.nan  # a total among months
        return cls(texts, codes, dict(zip(ORDERS, days.T, strict=True)))

    def seconds(self, order: str | None) -> np.ndarray:
        return self.days[order or "dmy"][self.codes] * DAY

    def orders(self, timed: bool, usual: str | None) -> Iterator[tuple[str, ...]]:
        """The order that suits the whole column, with its reason. None, where the order does not matter."""
        valid = {order: ~np.isnan(days) for order, days in self.days.items()}
        only_dmy, only_mdy = valid["dmy"] & ~valid["mdy"], valid["mdy"] & ~valid["dmy"]
        orders = [order for order in ORDERS if valid[order].sum() == max(map(np.sum, valid.values()))]
        if only_dmy.any() and only_mdy.any() and "ymd" not in orders:
            day, month = quoted(self.texts[only_dmy][0]), quoted(self.texts[only_mdy][0])
            advice = "Write them one way, or keep one kind with data.date_order."
            raise LoadsiftError(f"The dates mix day first ({day}) and month first ({month}). {advice}")
        if len(differ := np.flatnonzero(np.ptp([self.days[order] for order in orders], axis=0) > 0)):
            yield self._likeliest(orders, differ[0], timed, usual)
        elif len(orders) < len(ORDERS):
            yield orders[0], "only that order gives valid dates"

    def _likeliest(self, orders: list[str], at: int, timed: bool, usual: str | None) -> tuple[str, ...]:
        fills, text = {order: _fill(self.days[order], timed) for order in orders}, quoted(self.texts[at])
        orders = [order for order in orders if fills[order] > max(fills.values()) / 2]
        if usual in orders:
            return usual, "as in the other columns, or in such files"
        if "." in text and "dmy" in orders:
            return "dmy", "the dates have dots"
        if len(orders) > 1:
            ways = [f"{np.datetime64(int(self.days[o][at]), 'D')} (data.date_order={o})" for o in orders]
            raise LoadsiftError(
                f"The dates can be read with the {' or the '.join(ORDERS[each] for each in orders)}: "
                f"{text} is {' or '.join(ways)}. Give one of these options."
            )
        reason = "any other order leaves long gaps"
        note = f"Dates such as {text} were read with the {ORDERS[orders[0]]}, as {reason}."
        return orders[0], reason, f"{note} If that is wrong, set data.date_order to dmy, mdy or ymd."


def proven_order(cells: Iterable[str]) -> str | None:
    """The one order in which all of these dates are valid."""
    days = np.array([_date(cell)[:3] for cell in cells]).reshape(-1, 3)
    valid = [order for order, column in zip(ORDERS, days.T, strict=True) if not np.isnan(column).any()]
    return valid[0] if len(valid) == 1 else None


def _fill(days: np.ndarray, timed: bool) -> float:
    """The share of their span that dates cover at their own step."""
    steps = np.diff(np.unique(days[~np.isnan(days)]))
    return float((1 if timed else np.median(steps)) / steps.mean()) if len(steps) else 1.0


def _is_year_pair(text: str) -> bool:
    """A financial year such as 2011/12, which is read as its first."""
    found = re.fullmatch(r"(\d{4})[-/](?:\d\d)?(\d\d)", text)
    return bool(found and (int(found[1]) + 1) % 100 == int(found[2]))


def _date(text: str) -> Days:
    if len(text) > 70 or re.fullmatch(r"[A-Za-z]\d{4}", text):  # T2015 heads a quarter past eight
        return _UNREAD
    if found := _ISO.fullmatch(text):
        return _certain(int(found[1]), int(found[2]), int(found[3]), 3)
    start = _UNTIL.split(text)[0]
    text = start if re.search(r"\d{4}", start) and len(start) > 5 else text
    if found := re.fullmatch(r"(\d{4})(\d\d)(\d\d)?", text):
        text = "-".join(filter(None, found.groups()))
    figures = re.findall(r"[0-9]+", text)
    letters = [fold(word) for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word.lower())]
    if len(letters) > (len(figures) < 3) and _WEEKDAY.fullmatch(letters[0]):
        letters = letters[1:]
    sizes = [len(each) for each in figures]
    if len(letters) > 1 or not {1, 2, 4}.issuperset(sizes) or sizes.count(4) > 1:
        return _UNREAD
    if not letters and len(figures) == 3:
        return _in_figures(*figures)
    return _in_words(letters, figures, text)


def _in_figures(*figures: str) -> Days:
    (a, b, c), (first, _, last) = map(int, figures), map(len, figures)
    if first == 4:
        return _certain(a, b, c, 3)
    year = {4: c, 2: _century(c)}.get(last, 0)
    days = _day(year, b, a), _day(year, a, b), np.nan if last == 4 or first < 2 else _day(_century(a), b, c)
    return (*days, 0 if all(map(isnan, days)) else 3)


def _in_words(letters: list[str], figures: list[str], text: str) -> Days:
    """A date with the name of a month, or a year with at most its month, quarter or week."""
    month, numbers = month_number(letters[0]) if letters else None, [int(each) for each in figures]
    sizes = [len(each) for each in figures]
    if 4 in sizes:
        year = numbers.pop(sizes.index(4))
    elif month and sizes[-1:] == [2] and (len(numbers) == 2 or re.search(r"[-/']\d\d$", text)):
        year = _century(numbers.pop())
    else:
        return _UNREAD
    match letters, numbers:
        case [], [] | [_]:
            return _certain(year, numbers[0] if numbers else 1, 1, 1 + len(numbers))
        case ["q"], [number]:
            return _certain(year, 3 * number - 2, 1, 2)
        case ["w" | "kw" | "week"], [number] if 1 <= number <= 53:
            monday = (fourth := _day(year, 1, 4)) - (fourth + 3) % 7 + 7 * (number - 1)
            return monday, monday, monday, 2
        case _, [] | [_] if month:
            return _certain(year, month, numbers[0] if numbers else 1, 2 + len(numbers))
    return _UNREAD


def _certain(year: int, month: int, day: int, parts: int) -> Days:
    days = _day(year, month, day)
    return _UNREAD if isnan(days) else (days, days, days, parts)


def _century(year: int) -> int:
    return year + (2000 if year < 60 else 1900)


def _day(year: int, month: int, day: int) -> float:
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return np.nan
