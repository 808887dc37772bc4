"""From bytes to text."""

import codecs
import re
from contextlib import suppress
from itertools import filterfalse, product

from loadsift.errors import LoadsiftError
from loadsift.reading.notation import words
from loadsift.reading.notation.names import CODE_PAGES, fold
from loadsift.reading.notes import NoLoadError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_COMMON = {
    "cp932": rb"[\x81-\x98][\x40-\xfc]|[\xa1-\xdf]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp949": rb"[\xa1-\xa7\xb0-\xc8][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6][\x40-\xfe]",
}
"""The bytes of the signs and the everyday characters in each East Asian code page."""
_VOCABULARY = (words.LOAD, words.POWER, words.TIME, words.NOT_LOAD, words.REGISTER, words.FORECAST)


def decode(name: str, data: bytes, encoding: str | None, usual: str | None) -> tuple[str, list[str]]:
    """A byte-order mark decides, then the option, then UTF-8 or the `usual` if it fits, then a guess."""
    stated = next((each for mark, each in _MARKS.items() if data.startswith(mark)), encoding)
    if not stated and (head := data[:2000]).count(0) > len(head) / 3:
        stated = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for fitting in filter(None, [stated] if stated else ["utf-8", usual]):
        with suppress(UnicodeError, LookupError):
            text, notes = data.decode(fitting), []
            break
    else:
        if encoding and stated == encoding:
            raise LoadsiftError(f"{name} is not {encoding} text. Check or leave out data.encoding.")
        text = data.decode(guess := stated or _code_page(data), errors="replace")
        notes = [f"Text that is not valid UTF-8 was read as {guess}; if names look wrong, set data.encoding."]
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 20 or text.startswith("%PDF"):
        raise NoLoadError(f"{name} is not a table. Give a CSV, Excel or Parquet file.")
    for invisible in "\0\ufeff\u200b\u200e\u200f\x1a":
        text = text.replace(invisible, "")
    return text, notes


def _code_page(data: bytes) -> str:
    lines = [line for line in data[:200_000].splitlines() if not line.isascii()]
    sample = b"\n".join(list(dict.fromkeys(lines))[:50])
    as_utf8 = sample.decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > 3 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte
    texts = {page: sample.decode(page, errors="replace") for page in CODE_PAGES}
    pages = [page for page in CODE_PAGES if "\ufffd" not in texts[page] and _is_everyday(sample, page)]
    # A header is too short for statistics, but a word for load or time gives its code page away.
    known = {page: _known_letters(texts[page]) for page in pages}
    if any(known.values()):
        return max(pages, key=known.__getitem__)
    if not pages or not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"  # accents, one or two at a time
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else pages[0]


def _is_everyday(sample: bytes, page: str) -> bool:
    """A Russian or Greek word is often valid Chinese too, but in characters that nobody uses."""
    if page not in _COMMON:  # nor has any word in Latin letters four accents in a row
        return page in ("cp1251", "cp1253") or not re.search(rb"[\xc0-\xff]{4}", sample)
    foreign = [each.encode(page, "replace") for each in sample.decode(page, "replace") if not each.isascii()]
    return sum(not re.fullmatch(_COMMON[page], each) for each in foreign) <= len(foreign) / 10


def _known_letters(text: str) -> int:
    """How many letters beyond ASCII stand in words that headings use."""
    letters = 0
    for word, kind in product(filterfalse(str.isascii, set(re.findall(r"\w+", text))), _VOCABULARY):
        found, bare = kind.search(fold(word)), re.sub(r"[^\0-\x7f]", "?", word)
        if found and len(found[0]) > (len(word) > 2) and not words.says(bare, kind):
            letters += len(found[0])
    return letters
