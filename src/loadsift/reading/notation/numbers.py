"""Numbers as people write them: either decimal mark, thousands marks, units, and signs for "missing"."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_UNIT = r" ?(?:[kKMmGgTt]?[Ww][Hh]?|%|°[CF]?)$"
_LOOSE = re.compile(rf"[-+(]? ?(?:\d[\d.,'’ ]*|[.,]\d+)(?:[eE][-+]?\d+)?[-)]?(?:{_UNIT})?")
_MISSING = (
    r"(?i)[-?*.:_/x ]*|#.*|n[./]?[ade]\.?|nan|nat|null|nil|none|missing|no data|unavailable|unknown"
    r"|k\.? ?a\.?|<na>|\\n"
)
_BLANK = r"(?i)[-?]*|#.*|n/a|nan|null|<na>|unavailable"
"""Missing among words, where `none` or `x` may well be a category."""
_EXPONENT = r"[-+]?\d*[.,]?\d+\.?[eE][-+]?\d+"
_WRITTEN = {
    "point": r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)",
    "comma": r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)",
}
_SURELY_POINT = re.compile(r"\.\d\d?$|^-?0\.\d+$|\de-?\d+$")
_DOTTED_DATE = re.compile(r"\.\d{1,2}\.|^\d\S*[.,]\d+[.,]\d{4}")
_LARGEST = 1e30
_SENTINELS = (-99_999, -9999, -9999.9, -999.9, -999.99, -999, 9999, 99_999, 999_999, -999_999, 9_999_999)


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    return bool(_LOOSE.fullmatch(cell)) and not _DOTTED_DATE.search(cell)


def is_missing(cell: str) -> bool:
    return bool(re.fullmatch(_MISSING, cell))


def is_words(cells: pd.Series) -> bool:
    """Whether a column holds categories. Numbers among which a few words stray, and yes and no, are none."""
    texts = pd.Series(cells.unique())
    texts = texts[~texts.str.fullmatch(_BLANK)]
    numbers = texts[texts.str.fullmatch(_LOOSE.pattern)]
    if texts.str.fullmatch("(?i)true|false|yes|no|0|1").all() or 2 * len(numbers) > len(texts):
        return False
    return bool(2 * cells.isin(numbers).sum() < cells.isin(texts).sum())


def parse_words(cells: pd.Series) -> pd.Series:
    return cells.mask(cells.str.fullmatch(_BLANK))


def plain_numbers(cells: pd.Series) -> np.ndarray:
    """For counts and serial dates, which have no thousands marks. NaN for anything else."""
    plain = cells.str.fullmatch(rf"\d+(?:[.,]\d*)?|{_EXPONENT}")
    return _floats(cells.str.replace(",", ".").where(plain))


def decimal_mark(cells: pd.Series) -> str | None:
    """The mark that more of the cells prove; None if they prove neither."""
    cells = _bare(cells)
    point, comma = (cells.str.fullmatch(pattern).to_numpy() for pattern in _WRITTEN.values())
    proof = int((point & ~comma).sum() - (comma & ~point).sum())
    return None if proof == 0 else "point" if proof > 0 else "comma"


def proven_marks(cells: pd.Series) -> Iterator[tuple[str | None, str]]:
    """What a column's own cells say of its decimal mark, each with the reason."""
    if any(map(_SURELY_POINT.search, cells.array[:20])) and not has_marks(cells, ","):
        yield "point", "the numbers show it"
    if not has_marks(cells):
        return
    yield decimal_mark(cells), "the numbers show it"
    if len(marked := either_mark(cells)):
        whole = np.abs(_floats((bare := _bare(cells))[bare.str.fullmatch(r"-?[1-9]\d{2}")]))
        if len(whole) and whole.min() > 10 * np.abs(_floats(marked.str[:-4])).min():  # 987 beside 1,012
            yield "point" if "," in marked.iloc[0] else "comma", "the other mark parts the thousands"


def has_marks(cells: pd.Series, marks: str = ".,") -> bool:
    return any(pc.any(pc.match_substring(pa.array(cells), mark)).as_py() for mark in marks)


def either_mark(cells: pd.Series) -> pd.Series:
    """The cells such as 1,234, in which a mark may be the decimal one or not."""
    return (bare := _bare(cells))[bare.str.fullmatch(r"[-+]?\d+[.,]\d{3}")]


def parse_numbers(cells: pd.Series, mark: str) -> tuple[np.ndarray, pd.Series]:
    """Floats, NaN where there is no number; and the cells that are neither a number nor a sign for none."""
    with suppress(pa.ArrowInvalid):  # a short cut for numbers as programs write them
        if mark == "point" and "," not in "".join(cells.array[:20]):
            blank = pc.equal(texts := pa.array(cells), "")
            texts = pc.if_else(blank, None, texts) if pc.any(blank).as_py() else texts
            values = np.array(texts.cast(pa.float64()))
            if not (np.abs(values) > _LARGEST).any():
                return values, cells[:0]
    bare, (thousands, point) = _bare(cells), ",." if mark == "point" else ".,"
    plain = bare.str.replace(thousands, "").where(bare.str.fullmatch(_WRITTEN[mark]))
    if has_marks(bare, "eE"):
        plain = plain.mask(bare.str.fullmatch(_EXPONENT), bare.str.replace(",", "."))
    blank = cells[np.isnan(values := _floats(plain.str.replace(point, ".")))]
    return values, blank[~blank.str.fullmatch(_MISSING)]


def _bare(cells: pd.Series) -> pd.Series:
    """Without units, spaces or apostrophes between thousands, and accountants' ways of writing a minus."""
    if cells.str.fullmatch(r"-?[\d.,]*(?:e-?\d+)?").all():
        return cells
    cells = cells.str.replace(_UNIT, "", regex=True).str.replace(r"[ '’](\d{3})", r"\1", regex=True)
    cells = cells.str.replace(r"^(?:\((.+)\)|(.*\d)-|- (.+))$", r"-\1\2\3", regex=True)
    cells = cells.str.replace("(?i)^(true|yes)$", "1", regex=True)
    return cells.str.replace("(?i)^(false|no)$", "0", regex=True)


def _floats(cells: pd.Series) -> np.ndarray:
    cells = cells.where(cells.str.isascii())  # \d matches the digits of other scripts too
    values = cells.astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    return np.where(np.abs(values) > _LARGEST, np.nan, values)


def codes_for_missing(values: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Where a code such as -999 lies far outside all values up to its time, and the first two dozen."""
    coded = np.isin(values, _SENTINELS)
    if coded.any():
        order = np.argsort(times, kind="stable")
        own, others = values[order], np.where(coded, np.nan, values)[order]
        until = np.arange(len(own)).clip(np.flatnonzero(~np.isnan(others))[:24].max(initial=0))
        low, high = (end.accumulate(others)[until] for end in (np.fmin, np.fmax))
        coded[order] &= (own < 2 * np.minimum(low, 0)) | (own > np.maximum(2 * high - low, 2 * high))
    return coded


def without_noise(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Sums and differences of numbers of these sizes, without the last digits that binary arithmetic adds."""
    scale = 10.0 ** (13 - np.trunc(np.log10(np.fmax(np.abs(sizes), 1e-100))))
    return (values * scale).round() / scale
