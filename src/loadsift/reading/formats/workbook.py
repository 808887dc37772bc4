"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile

from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.formats.sheet import Sheet, cell_text, cells_of
from loadsift.reading.notation.names import matching
from loadsift.reading.notes import NoLoadError, quoted, some

WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def workbook_sheets(name: str, data: bytes, wanted: str | None, usual: str | None) -> list[Sheet]:
    """The sheet that is wanted; or else the usual one if it is there, or every visible one."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _check_extent(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
        chosen, sheets = matching(usual or "" if wanted is None else wanted, book.sheet_names), []
        if wanted is not None and not chosen:
            raise NoLoadError(f"{name} has no data.sheet {quoted(wanted)}, only {some(book.sheet_names)}.")
        for title in [chosen] if chosen else titles:
            label = f"{name}, sheet {title}" if len(book.sheet_names) > 1 else name
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            cells = cells_of(label, (list(map(cell_text, row)) for row in rows))
            sheets.append(Sheet(label, cells, workbook=name, typed=True))
    except (LoadsiftError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # on a damaged file the library may panic, which is no Exception
        raise LoadsiftError(
            f"Cannot open the workbook {name}: it is damaged or has a password ({error}). Save it again."
        ) from error
    return sheets


def _check_extent(name: str, data: bytes) -> None:
    """A sheet is held as a full rectangle, so one far cell in a small file could take all memory."""
    if not data.startswith(WORKBOOK[0]):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            height, letters = 0, {b"A"}
            with archive.open(member) as stream:
                while block := stream.read(2**22):
                    filled = re.findall(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>', block)
                    letters |= {column for column, _ in filled}
                    height = max([height, *(int(row) for _, row in filled)])
            last = max(letters, key=lambda column: (len(column), column))
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
            limits.require_within(limits.SHEET_CELLS, height * width, f"A sheet of {name}", "cells")
