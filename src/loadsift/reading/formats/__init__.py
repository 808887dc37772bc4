"""From bytes to tables. A format is one file here, which gives a `Sheet`. Content decides, not names."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from loadsift.errors import LoadsiftError
from loadsift.reading.formats.delimited import delimited_sheet
from loadsift.reading.formats.encoding import decode
from loadsift.reading.formats.frames import PARQUET, frame_sheet, parquet_sheet
from loadsift.reading.formats.green_button import green_button_sheet, is_green_button
from loadsift.reading.formats.json_records import is_json, json_sheet
from loadsift.reading.formats.markup import is_markup, markup_sheet
from loadsift.reading.formats.nem12 import is_nem12, nem12_sheet
from loadsift.reading.formats.open_meteo import download_sheet, is_download, with_offsets
from loadsift.reading.formats.sheet import Sheet
from loadsift.reading.formats.sources import Source, contents, files_of
from loadsift.reading.formats.workbook import WORKBOOK, workbook_sheets
from loadsift.reading.notes import NoLoadError
from loadsift.reading.options import ReadOptions

_TEXT_FORMATS = (
    (is_green_button, green_button_sheet),
    (is_markup, markup_sheet),
    (is_download, download_sheet),
    (is_json, json_sheet),
    (is_nem12, nem12_sheet),
)


def sheets_of(source: Source, options: ReadOptions) -> Iterator[Sheet | NoLoadError]:
    """Every sheet of every file, or why a file holds none."""
    if isinstance(source, pd.DataFrame | pd.Series):
        yield frame_sheet("the data frame", source)
        return
    usual = options.roles.habits
    for name, data in contents(files_of(source)):
        try:
            if data.startswith(WORKBOOK):
                yield from map(with_offsets, workbook_sheets(name, data, options.sheet, usual.sheet))
            elif data.startswith(PARQUET):
                yield parquet_sheet(name, data)
            else:
                yield with_offsets(_text_sheet(name, *decode(name, data, options.encoding, usual.encoding)))
        except NoLoadError as error:
            yield error


def _text_sheet(name: str, text: str, notes: list[str]) -> Sheet:
    if "<!ENTITY" in text:  # a few lines of these can expand to gigabytes, or name a file to be read
        raise LoadsiftError(f"{name} is XML that declares entities, which is not read. Export it again.")
    sheet = next((reader for suits, reader in _TEXT_FORMATS if suits(text)), delimited_sheet)(name, text)
    return replace(sheet, notes=(*notes, *sheet.notes))
