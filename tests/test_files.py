import numpy as np
import pandas as pd

from loadsift.files import csv_text


def test_a_table_is_written_with_offsets_empty_cells_and_harmless_text():
    times = pd.date_range("2021-10-31 00:00", periods=2, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    table = pd.DataFrame(
        {
            "=name": ['a, "b"', "-1", None],
            "time": [*times, pd.NaT],
            "actual": [1.0, 0.12345, np.nan],
            "forecast": [-0.001, 2.126, np.inf],
            "lead": [1, 2, 3],
            "mixed": ["@x", 2, None],
            "late": [True, False, True],
        }
    )
    assert csv_text(table, 2).splitlines() == [
        "'=name,time,actual,forecast,lead,mixed,late",
        '"a, ""b""",2021-10-31T02:00:00+02:00,1.0,0.0,1,\'@x,True',
        "'-1,2021-10-31T02:00:00+01:00,0.12345,2.13,2,2,False",
        ",,,inf,3,,True",
    ]
    assert csv_text(table[:0]) == "'=name,time,actual,forecast,lead,mixed,late\n"
