"""Long tables with several columns of values, which look like stacked subjects."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gcore
from gcore.api.inputs import Taking, as_trials
from gcore.formats.opening import open_recording
from gcore.recordings.source import ReadOptions
from tests.cases import analysed, make_case

GOODS = ["wheat", "flour", "bread"]


def long_table(heading="product", clock="date", subject=None, labels=GOODS, length=40):
    """Return a table in blocks of one series, with the helper column 'step'."""
    people = ["ann", "ben"] if subject else ["ann"]
    rows = [(who, label, step) for who in people for label in labels for step in range(length)]
    table = pd.DataFrame(rows, columns=[subject or "nobody", heading, "step"])
    if clock == "date":
        table[clock] = pd.Timestamp("2000") + pd.to_timedelta(table.step, "D")
    elif clock:
        table[clock] = table.step / 100 if clock == "time" else table.step
    values = np.random.default_rng(0).random((len(table) // length, length, 3))
    # A fit takes away each subject's mean.
    values -= values.mean(axis=1, keepdims=True)
    table[["price", "volume", "cost"]] = values.reshape(-1, 3)
    return table.drop(columns="nobody", errors="ignore")


@pytest.fixture(params=["file", "frame"])
def read(request, tmp_path):
    """Give a function from a table to its data by channel, and all that is said of it."""

    def from_file(table, drop):
        table.to_csv(tmp_path / "t.csv", index=False)
        source = open_recording(tmp_path / "t.csv", ReadOptions(drop=tuple(drop)))
        return source.read(0, source.bounds[-1]), source.names, source.notes

    def from_frame(table, drop):
        (series,), notes = as_trials(table.drop(columns=list(drop)), Taking())
        return series.data, series.names, notes

    def read(table, drop=()):
        reader = from_file if request.param == "file" else from_frame
        try:
            data, names, notes = reader(table.drop(columns="step"), drop)
        except gcore.InputError as error:
            return None, str(error)
        return pd.DataFrame(data, columns=names), " ".join(notes)

    return read


def assert_advice_works(read, table, heading):
    found = re.search(r"may be in long form.* in 'price', (.*?)\.( |$)", said := read(table)[1])
    assert found, said
    renamed = dict(re.findall(r"rename '(\w+)' to '(\w+)'", found[1]))
    dropped = re.findall(r"'(\w+)'", found[1].partition("drop")[2])
    wide, said = read(table.rename(columns=renamed), dropped)
    assert "may be in long form" not in said
    for label, rows in table.groupby(heading):
        assert_allclose(wide[str(label)], rows.price)


@pytest.mark.parametrize("in_turns", [False, True])
@pytest.mark.parametrize("clock", ["date", "time", "week", "wann", None])
@pytest.mark.parametrize(
    ("heading", "subject"),
    [
        ("product", None),
        ("product", "subject"),
        ("product", "shop"),
        ("country", None),
        ("country", "patient"),
    ],
)
def test_the_advice_gives_the_series(read, heading, clock, subject, in_turns):
    table = long_table(heading, clock, subject)
    if in_turns:
        table = table.sort_values([subject, "step"] if subject else "step", kind="stable")
    assert_advice_works(read, table, heading)


@pytest.mark.parametrize("unused", [[], ["cost"], ["cost", "volume"]])
def test_series_that_are_named_by_numbers(read, unused):
    table = long_table(labels=[310, 120, 470]).drop(columns=unused)
    assert_advice_works(read, table, "product")


def test_two_series_that_alternate_without_times(read):
    table = long_table(clock=None, labels=GOODS[:2]).drop(columns="cost")
    assert_advice_works(read, table.sort_values("step", kind="stable"), "product")


def test_series_longer_than_the_first_block(read):
    assert_advice_works(read, long_table(labels=GOODS[:2], length=4200), "product")


@pytest.mark.parametrize("heading", ["subject", "patient_id", "country", "who"])
def test_stacked_subjects_keep_their_values(read, heading):
    table = long_table(heading)
    wide, said = read(table)
    assert_allclose(wide, table[["price", "volume", "cost"]])
    assert "names 3 subjects" in said
    assert ("long form" in said) == (heading in ("country", "who"))


def test_what_describes_a_subject_names_no_series(read):
    table = long_table("subject").assign(age=np.repeat([31, 45, 28], 40))
    table["rating"] = np.random.default_rng(1).integers(1, 4, len(table))
    assert "long form" not in read(table.assign(town=table.subject.str.upper()))[1]


def test_a_dropped_column_names_no_series(read):
    wide, said = read(long_table(), ["product"])
    assert list(wide) == ["price", "volume", "cost"]
    assert "long form" not in said


def test_drop_tells_headings_apart_by_their_case(read):
    table = long_table().rename(columns={"price": "P", "volume": "p"})
    assert_allclose(read(table, ["p", "cost"])[0]["flour"], table.P[40:80])


def test_trials_that_are_long_frames():
    table = long_table().drop(columns="step")
    assert "long form" in " ".join(as_trials([table, table], Taking())[1])
    trials, _ = as_trials([table.drop(columns=["volume", "cost"])] * 2, Taking())
    assert_allclose(trials[1].data, table.price.to_numpy().reshape(3, -1).T)


def test_the_case_of_prices_and_volumes(tmp_path):
    make_case("long-table-columns", tmp_path)
    assert "may be in long form" in analysed(tmp_path / "long.csv")[1]
    assert ("wheat", "flour") in analysed(tmp_path / "long.csv", "--drop", "volume")[0]
