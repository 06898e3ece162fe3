"""Long tables, stacked subjects and censored rows, in files and in frames."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gcore
from gcore.formats.frames import understand_frame, widened
from gcore.formats.opening import open_recording
from gcore.recordings.source import ReadOptions

NAMES = ["output", "prices", "rate"]
X = np.random.default_rng(0).standard_normal((60, 3)).round(4)
DATES = pd.date_range("1990-01", periods=60, freq="MS")
WIDE = pd.DataFrame(X, columns=NAMES)
LONG = WIDE.assign(date=DATES).melt("date", var_name="series")
STEPS = np.tile(np.arange(60), 3)
PANEL = WIDE.assign(who=np.repeat(["Peru", "NA", "Chad"], 20), date=[*DATES[:20]] * 3)


def opened(tmp_path, table, ending="csv", save=None, **options):
    path = tmp_path / f"t.{ending}"
    (table.to_csv if ending == "csv" else table.to_excel)(path, **{"index": False} | (save or {}))
    source = open_recording(path, ReadOptions(**options))
    return source, source.read(0, source.bounds[-1])


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    """Give a function from a table to its wide frame, bounds and subjects."""

    def from_file(table):
        source, data = opened(tmp_path, table)
        return pd.DataFrame(data, columns=source.names), [*source.bounds], source.subject_starts

    def from_frame(table):
        frame = widened(table, [])
        kept, timing = understand_frame(frame, [])
        wide = frame.iloc[slice(None) if timing.rows is None else timing.rows, kept]
        return wide, [*timing.segments(len(frame), None)[0]], timing.subject_starts

    return from_file if request.param == "file" else from_frame


TWINS = {
    "plain": LONG,
    "other column order": LONG[["value", "series", "date"]],
    "by time": LONG.sort_values("date", kind="stable"),
    "newest first": LONG.sort_values("date", ascending=False),
    "shuffled": LONG.sample(frac=1, random_state=0),
    "any headings": LONG.set_axis(["wann", "was", "wieviel"], axis=1),
    "countries": LONG.set_axis(["date", "country", "gdp"], axis=1),
    "years": LONG.assign(date=1950 + STEPS).rename(columns={"date": "year"}),
    "year and month": LONG.drop(columns="date").assign(y=1990 + STEPS // 12, month=STEPS % 12 + 1),
    "day first": LONG.assign(date=LONG.date.dt.strftime("%d/%m/%Y")),
    "packed dates": LONG.assign(date=LONG.date.dt.strftime("%Y%m").astype(int)),
    "seconds backwards": LONG.drop(columns="date").assign(time=STEPS / 100)[::-1],
    "unknown clock": LONG.drop(columns="date").assign(volume=STEPS).sort_values("volume"),
    "days": LONG.drop(columns="date").assign(day=STEPS),
    "worded times": LONG.drop(columns="date").assign(when=[f"scan_{n}" for n in STEPS + 100]),
    "no time": LONG.drop(columns="date"),
    "no time, in turns": LONG.sort_values("date", kind="stable").drop(columns="date"),
    "extras": LONG.assign(
        unit=np.repeat(["$", "%", "%"], 60),
        flag=STEPS % 7 // 6,
        id=np.repeat([7, 3, 9], 60),
        row=range(180),
        country="Peru",
    ).rename(columns={"series": "what", "value": "amount"}),
    "a name typed in two ways": LONG.assign(series=LONG.series.mask(LONG.index == 9, "Output.")),
    "a filtered index": LONG.set_axis(range(0, 540, 3)),
    "stirred row numbers": LONG.rename(columns={"value": "v"})
    .assign(n=range(180))
    .sort_values("date"),
    "an error beside the value": LONG.assign(error=LONG.value**2),
}


@pytest.mark.parametrize("twin", TWINS)
def test_a_long_table_is_read_as_the_wide_one(read, twin):
    wide, bounds, subjects = read(TWINS[twin])
    assert (sorted(wide), bounds, subjects) == (NAMES, [0, 60], ())
    assert_allclose(wide[NAMES], X)


def test_numbers_name_series_under_a_telling_heading(read):
    wide = read(LONG.drop(columns="series").assign(roi=np.repeat([4, 2, 11], 60)))[0]
    assert list(wide) == ["4", "2", "11"]
    assert_allclose(wide, X)


def test_series_longer_than_the_first_block(read):
    x = pd.DataFrame(np.random.default_rng(1).standard_normal((4200, 2)), columns=["a", "b"])
    assert_allclose(read(x.assign(t=range(4200)).melt("t", var_name="lead"))[0], x)


@pytest.mark.parametrize("absent", [True, False])
def test_times_that_a_series_lacks_are_missing(read, absent):
    lost, expected = [0, 1, 30, 119], X.copy()
    expected[[0, 1, 30, 59], [0, 0, 0, 1]] = np.nan
    table = LONG.drop(lost) if absent else LONG.assign(value=LONG.value.drop(lost))
    assert_allclose(read(table)[0][NAMES], expected)


def test_an_index_and_merged_cells(tmp_path):
    table = WIDE.set_index(DATES).stack().to_frame("value")
    assert_allclose(widened(table, []), X)
    assert_allclose(widened(table.swaplevel().sort_index(), []), X)
    source, data = opened(tmp_path, table.rename_axis(["date", "name"]), "xlsx", {"index": True})
    assert_allclose(data, X)
    assert "is a long table" in source.notes[0]


def test_a_mistyped_first_value_is_no_header(tmp_path):
    with pytest.raises(gcore.InputError, match="line 2, column 'value'"):
        opened(tmp_path, LONG.assign(value=["about 1.5", *LONG.value[1:]]))


def test_a_column_that_tells_duplicates_apart_is_no_time(read):
    table = PANEL.assign(who=np.repeat(["x", "y", "z"], 20)).melt(["who", "date"])
    with pytest.raises(gcore.InputError, match="head it 'subject'"):
        read(table)


def test_options_name_series_or_columns(tmp_path):
    assert opened(tmp_path, LONG, channels=("rate", "output"))[0].names == ["output", "rate"]
    table = LONG.rename(columns={"value": "close"}).assign(open=LONG.value * 2)
    assert_allclose(opened(tmp_path, table, drop=("open", "rate"))[1], X[:, :2])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.rename(columns={"value": "a"}).assign(b=LONG.value * 2), "each of 'a', 'b' may hold"),
        (pd.concat([LONG, LONG[5:6]]), r"(line 7|row 5) and .* both give 'output'"),
        (LONG.drop(columns="date")[1:], "differ in length"),
        (LONG.assign(date=pd.date_range("2000", periods=180)), "hardly any time in common"),
    ],
)
def test_what_is_ambiguous_is_refused(read, table, message):
    with pytest.raises(gcore.InputError, match=message):
        read(table)


@pytest.mark.parametrize("order", ["who", "date", "variable"])
def test_a_long_table_of_subjects(read, order):
    table = PANEL.assign(who=np.repeat([1, 2, 3], 20)).melt(["who", "date"])
    table = table.sort_values(order, kind="stable").rename(columns={"who": "country"})
    wide, bounds, subjects = read(table)
    assert (bounds, subjects) == ([0, 20, 40, 60], (0, 20, 40))
    assert_allclose(wide[NAMES], X)


@pytest.mark.parametrize("by_time", [False, True])
@pytest.mark.parametrize("clock", ["date", "day", "beep", None])
@pytest.mark.parametrize("labels", [[5, 2, 9], ["p", "b", "q"]])
@pytest.mark.parametrize("heading", ["subject", "Patient_ID", "id", "country", "station"])
def test_stacked_subjects(read, heading, labels, clock, by_time):
    table = WIDE.assign(**{heading: np.repeat(labels, 20)})
    if clock:
        table[clock] = PANEL.date if clock == "date" else STEPS[:60] % 20
    if by_time:
        table = table.iloc[np.argsort(STEPS[:60] % 20, kind="stable")]
    wide, bounds, subjects = read(table)
    assert (bounds, subjects) == ([0, 20, 40, 60], (0, 20, 40))
    assert_allclose(wide, X)


def test_words_that_share_dates_name_subjects(read):
    wide, _, subjects = read(PANEL.sort_values("date", ascending=False, kind="stable"))
    assert subjects == (0, 20, 40)
    assert_allclose(wide, X)


def test_a_level_of_the_index_names_subjects():
    frame = PANEL.rename(columns={"who": "firm"}).set_index(["firm", "date"])
    assert widened(frame, []) is frame
    assert understand_frame(frame, [])[1].subject_starts == (0, 20, 40)


@pytest.mark.parametrize(
    "column",
    [
        {"trial": np.repeat([1, 2, 3], 20)},
        {"run": np.repeat([1, 2, 3], 20)},
        {"subject": 1},
        {"id": range(60)},
        {"id": np.arange(60) % 16},
        {"patient": np.random.default_rng(0).integers(1, 6, 60)},
        {"indicator": np.repeat([0, 1], 30)},
        {"roi": np.random.default_rng(0).integers(1, 6, 60), "date": DATES},
    ],
)
def test_other_columns_name_no_subjects_or_series(read, column):
    wide, _, subjects = read(WIDE.assign(**column))
    assert subjects == ()
    assert_allclose(wide[NAMES], X)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("clock", [{}, {"date": DATES}, {"time": np.arange(60) * 2.0}])
@pytest.mark.parametrize("mark", ["n/a", "NA", "NaN", ""])
def test_censored_rows_keep_their_places(tmp_path, mark, clock, header):
    table = WIDE.copy()
    table.iloc[[0, 1, 20, 30, 31, 32, 33, 59]] = np.nan
    save = {"na_rep": mark, "header": header}
    source, data = opened(tmp_path, pd.DataFrame(clock | dict(table)), save=save)
    assert_allclose(data, table)
    assert source.names == NAMES or not header


def test_a_censored_row_stays_with_its_subject(read):
    table = WIDE.assign(subject=np.repeat(["p", "b", "q"], 20))
    table.iloc[[5, 30]] = np.nan
    wide, _, subjects = read(table)
    assert subjects == (0, 20, 40)
    assert_allclose(wide, table[NAMES])
