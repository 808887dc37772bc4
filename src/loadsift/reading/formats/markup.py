"""Tables in HTML or XML, which some sites serve as .xls."""

import re
from html.parser import HTMLParser

from loadsift.reading import limits
from loadsift.reading.formats.sheet import Sheet, cells_of
from loadsift.reading.notes import NoLoadError


def is_markup(text: str) -> bool:
    start = text[:2000].lstrip()
    return start.startswith("<") and bool(re.search(r"(?i)<(html|table|\?xml|!doctype)", start))


def markup_sheet(name: str, text: str) -> Sheet:
    markup = _Markup()
    try:
        markup.feed(text)
    except AssertionError as error:  # how the parser refuses an unknown <![section]>
        raise NoLoadError(f"{name} is damaged HTML or XML ({error}). Export it again.") from error
    if not markup.rows:
        raise NoLoadError(f"{name} is HTML or XML with no table and no Green Button data. Export it as CSV.")
    return Sheet(name, cells_of(name, markup.rows))


class _Markup(HTMLParser):
    """The rows of HTML tables, or of an Excel 2003 XML workbook."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.cell: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self.rows.append([])
            self.cell = None
        elif tag in ("td", "th", "cell") and self.rows:
            given = {key: int(value) for key, value in attrs if value and re.fullmatch(r"\d{1,3}", value)}
            row = self.rows[-1]
            row += [""] * (given.get("ss:index", 0) - 1 - len(row))
            self.cell = len(row)
            row += [""] * max(given.get("colspan", 1), given.get("ss:mergeacross", 0) + 1)
            limits.require_within(limits.COLUMNS, len(row), "A row of the table", "columns")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "table"):
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.rows[-1][self.cell] += data
