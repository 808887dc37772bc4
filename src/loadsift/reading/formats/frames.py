"""Data frames, and Parquet files."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from loadsift.errors import LoadsiftError
from loadsift.reading import limits
from loadsift.reading.formats.sheet import Sheet, cell_text, framed, tidy
from loadsift.reading.notation.zones import name_of

PARQUET = b"PAR1"
_END = 99  # past that of any time or number


def parquet_sheet(name: str, data: bytes) -> Sheet:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        limits.require_within(limits.CELLS, about.num_rows * about.num_columns, name, "cells")
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        limits.require_within(limits.BYTES, size, f"Unpacked, {name}", "bytes")
        return frame_sheet(name, file.read(use_threads=False).to_pandas(use_threads=False))
    except (LoadsiftError, MemoryError):
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise LoadsiftError(f"Cannot open {name}: it is damaged or cut short. Fetch it again.") from error


def frame_sheet(name: str, frame: pd.DataFrame | pd.Series) -> Sheet:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("load" if frame.name is None else frame.name)
    if frame.index.dtype.kind != "i" or frame.index.name is not None:
        frame = frame.reset_index(allow_duplicates=True)
    limits.require_within(limits.CELLS, frame.size, name, "cells")
    titles = (" ".join(map(cell_text, each if isinstance(each, tuple) else [each])) for each in frame.columns)
    headings = tidy(pa.chunked_array([list(titles)], pa.large_string()))
    bodies = (_texts(column) for _, column in frame.items())
    columns = (pa.concat_arrays([headings[at : at + 1], body]) for at, body in enumerate(bodies))
    zones = [kind.tz for kind in frame.dtypes if isinstance(kind, pd.DatetimeTZDtype)]
    typed = any(kind.kind == "M" for kind in frame.dtypes)
    return Sheet(name, framed(columns), zone=name_of(zones[0]) if zones else None, typed=typed)


def _texts(column: pd.Series) -> pa.Array:
    """`cell_text` for a whole column."""
    if column.dtype.kind == "M":
        codes, times = column.factorize(use_na_sentinel=False)  # a long table repeats each time
        plain = (times.tz_convert(None) if times.tz else times).round("s").as_unit("s")
        texts = pa.array(plain).cast(pa.large_string())
        texts = pc.binary_replace_slice(texts, _END, _END, "Z" if times.tz else "").take(codes)
    elif column.dtype.kind == "f":
        values = column.to_numpy(float, na_value=np.nan)
        texts = pa.array(values, from_pandas=True).cast(pa.large_string())
        marked = (np.floor(values) < values) & (abs(values) > 1e-5) & (abs(values) < 1e9)  # has no exponent
        texts = pc.if_else(marked, pc.binary_replace_slice(texts, _END, _END, "e0"), texts)
    elif column.dtype.kind in "iu" or isinstance(column.dtype, pd.StringDtype):
        texts = tidy(pa.table({"cells": column})["cells"].cast(pa.large_string()))
    elif isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        texts = _texts(column.cat.categories.to_series()).take(pa.array(codes, mask=codes < 0))
    else:
        texts = tidy(pa.chunked_array([list(map(cell_text, column))], pa.large_string()))
    return pc.fill_null(texts, "")
