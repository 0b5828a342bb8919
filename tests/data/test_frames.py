"""Tables that come from pandas, directly or through Parquet."""

import base64
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from epiphys import data
from epiphys.errors import InputError

DATES = pd.date_range("2021-03-01", periods=4)
FRAME = pd.DataFrame({"date": DATES, "new cases": [3, 9, 4, 1]})
TOTALS = pd.DataFrame({"date": DATES.as_unit("us"), "cases": [3.0, 12, 16, 17]})


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.iloc[::-1],
        FRAME.set_index("date"),
        FRAME.set_index("date").rename_axis(None),
        FRAME.set_index("date")["new cases"],
        FRAME.set_index("date").to_period("D"),
        FRAME.assign(region="Ardley").set_index(["region", "date"]),
        FRAME.assign(date=DATES.tz_localize("Asia/Tokyo")),
        FRAME.assign(date=DATES.date).convert_dtypes(),
        FRAME.astype(str).astype("category"),
        FRAME.set_index("date").T,
        FRAME.assign(region="A").pivot(index="date", columns="region"),
        [FRAME[:2], FRAME[2:]],
        TOTALS,
    ],
)
def test_a_frame_is_read_as_a_file_is(frame):
    pd.testing.assert_frame_equal(data.read(frame), TOTALS)


def test_a_frame_is_left_as_it_was_and_named_in_the_account():
    frame = FRAME.assign(date=DATES.to_period("D"))
    before = frame.copy()
    assert data.load(frame).account.startswith("Read DataFrame: ")
    pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(InputError, match="DataFrame"):
        data.read(pd.DataFrame())


def test_three_decimals_are_not_thousands():
    frame = FRAME.assign(**{"new cases": [1.125, 2.375, 4.625, 1.875]})
    assert data.read(frame)["cases"].iloc[-1] == 10


def test_periods_in_parquet_end_on_their_last_day(tmp_path):
    path = tmp_path / "months.parquet"
    FRAME.assign(date=pd.period_range("2021-01", periods=4, freq="M")).to_parquet(path)
    assert str(data.read(path)["date"].iloc[-1].date()) == "2021-04-30"
    # A new Python has not yet been told of pandas' types.
    command = [sys.executable, "-m", "epiphys", "read", str(path)]
    assert subprocess.check_output(command, text=True).endswith("2021-04-30,17\n")


def test_string_views_in_parquet(tmp_path):
    table = pa.table({"date": DATES.astype(str), "new cases": FRAME["new cases"]})
    # Older versions of Arrow cannot write views, which differ only in this note.
    views = table.schema.set(0, pa.field("date", pa.string_view()))
    note = {"ARROW:schema": base64.b64encode(views.serialize())}
    with parquet.ParquetWriter(
        tmp_path / "views.parquet", table.schema, store_schema=False
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(note)
    pd.testing.assert_frame_equal(data.read(tmp_path / "views.parquet"), TOTALS)
