import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gcore
from gcore.formats.tables import signals
from tests.data import coupled

DATA = np.round(coupled(0, samples=40, channels=3) * [1, 2000, 30], 2)
NAMES = ["price", "Größe", "rate"]
LINES = [",".join(NAMES), *(",".join(f"{value:.2f}" for value in row) for row in DATA)]
CLEAN = "\n".join(LINES) + "\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content, **options):
    path = tmp_path / "t.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return gcore.read_recording(path, **options)


def with_first_column(name, values):
    return "\n".join(f"{a},{b}" for a, b in zip([name, *values], LINES, strict=True))


SAVED_FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "decimal commas and spaces": GERMAN.replace(";", "  "),
    "quoted decimal commas": "\n".join(f'"{line}"' for line in GERMAN.split()).replace(";", '","'),
    "separator hint": "sep=;\n" + GERMAN,
    "thousands": "\n".join(
        [";".join(NAMES), *(";".join(f"{v:,.2f}" for v in row) for row in DATA)]
    ),
    "aligned": CLEAN.replace(",", "   "),
    "comments": "# by hand; twice\n% more\n" + CLEAN + "# end\n",
    "header in a comment": "# " + CLEAN.replace(",", " "),
    "title": "Sales of 2024,,\nExported,7\n\n" + CLEAN,
    "units row": "\n".join([LINES[0], "uV,mV,s", *LINES[1:]]),
    "empty lines": CLEAN.replace("\n", "\n\n"),
    "empty rows at the ends": ",,\n" + CLEAN + ",,\n" * 9,
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "typographic minus": CLEAN.replace("-", "−"),
    "pandas index": with_first_column("", range(40)),
    "R row names": "\n".join([LINES[0], *(f'"{i}",{line}' for i, line in enumerate(LINES[1:], 1))]),
    "years": with_first_column("Year", range(1980, 2020)),
    "dates": with_first_column(
        "when", pd.date_range("2020-01-01", periods=40).strftime("%d/%m/%Y")
    ),
    "markers": with_first_column("Marker", [0, 0, 1, 0] * 10),
    "text": with_first_column("site", ["north", '"a, b"'] * 20),
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_saved_forms_read_as_the_clean_one(tmp_path, form):
    recording = read(tmp_path, SAVED_FORMS[form])
    assert (recording.names, recording.boundaries) == (NAMES, ())
    assert_array_equal(recording.data, DATA)


@pytest.mark.parametrize("header", [[], ["0,1,2"], ["1,2,3"]])
def test_no_sample_is_lost_or_gained_without_names(tmp_path, header):
    assert_array_equal(read(tmp_path, "\n".join(header + LINES[1:])).data, DATA)


def test_channel_numbers_are_names_and_no_sample(tmp_path):
    with pytest.warns(gcore.InputWarning, match="Line 1 alone holds only whole numbers"):
        recording = read(tmp_path, "\n".join(["101,205,307", *LINES[1:]]))
    assert recording.names == ["101", "205", "307"]
    assert_array_equal(recording.data, DATA)
    for first in ("0,0,0", f"{LINES[0]}\n1,2,3"):
        assert len(read(tmp_path, "\n".join([first, *LINES[1:]])).data) == 41


def test_code_pages(tmp_path):
    with pytest.warns(gcore.InputWarning, match="Windows-1252, giving 'Größe'"):
        assert read(tmp_path, CLEAN.encode("cp1252")).names == NAMES
    russian = CLEAN.replace("Größe", "Цена").encode("cp1251")
    with pytest.raises(gcore.InputError, match=r"line 1: .* option 'encoding'"):
        read(tmp_path, russian)
    assert read(tmp_path, russian, encoding="cp1251").names[1] == "Цена"


def test_an_ambiguous_decimal_mark_needs_the_option(tmp_path):
    content = "a;b\n1.234;980\n2.500;17\n731;1.001\n"
    with pytest.raises(gcore.InputError, match=r"line 2: '1\.234' .* option 'decimal'"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").data[0].tolist() == [1234, 980]
    assert read(tmp_path, content, decimal=".").data[0].tolist() == [1.234, 980]


def test_a_time_column_gives_the_rate_and_the_gaps(tmp_path):
    times = np.r_[0:25, 100:115] * 4
    with pytest.warns(gcore.InputWarning, match="250 Hz|jumps 1"):
        recording = read(tmp_path, with_first_column("Time (ms)", times))
    assert (recording.sfreq, recording.boundaries) == (250, (25,))
    assert recording.onsets == pytest.approx((0, 0.4))
    assert recording.left_out == {"Time (ms)": "a time column"}


def test_names_that_only_look_like_bookkeeping_are_kept(tmp_path):
    content = "\n".join(["T,reaction time,HR", *LINES[1:]])
    assert read(tmp_path, content).names == ["T", "reaction time", "HR"]


def test_picking_overrules_the_defaults(tmp_path):
    content = with_first_column("Marker", [0, 0, 1, 0] * 10)
    assert read(tmp_path, content, channels=["rate", "marker"]).names == ["Marker", "rate"]
    assert read(tmp_path, content, drop="price").names == NAMES[1:]


def test_missing_cells_stay_missing(tmp_path):
    content = "\n".join([*LINES[:3], "NA,,#N/A", "#N/A,1,2", *LINES[3:]])
    assert np.argwhere(np.isnan(read(tmp_path, content).data)).tolist() == [
        [2, 0],
        [2, 1],
        [2, 2],
        [3, 0],
    ]


def test_empty_rows_between_all_samples_are_layout(tmp_path):
    with pytest.warns(gcore.InputWarning, match="40 empty rows were passed over"):
        assert_array_equal(read(tmp_path, CLEAN.replace("\n", "\n\n,,\n")).data, DATA)


@pytest.mark.parametrize("lost", [slice(0, 10), slice(20, 30)])
@pytest.mark.parametrize("form", ["csv", "transposed", "xlsx"])
def test_lost_samples_never_shift_the_later_ones(tmp_path, lost, form):
    frame = pd.DataFrame(DATA.copy(), columns=NAMES)
    frame.iloc[lost] = np.nan
    path = tmp_path / ("t.xlsx" if form == "xlsx" else "t.csv")
    options = {"transpose": form == "transposed"}

    def save(missing):
        if form == "transposed":
            frame.T.to_csv(path, header=False, na_rep=missing)
        else:
            (frame.to_csv if form == "csv" else frame.to_excel)(path, index=False, na_rep=missing)

    save("NaN")
    assert_array_equal(gcore.read_recording(path, **options).data, frame)
    save("")
    with pytest.warns(gcore.InputWarning, match=r"10 empty rows .* 'empty_rows'"):
        assert_array_equal(gcore.read_recording(path, **options).data, frame)
    assert_array_equal(gcore.read_recording(path, empty_rows="missing", **options).data, frame)
    assert_array_equal(
        gcore.read_recording(path, empty_rows="skip", **options).data, frame.dropna()
    )


def test_a_column_with_units_is_not_dropped_silently(tmp_path):
    with pytest.warns(gcore.InputWarning, match=r"'cost' was left out: write '\$0.5'"):
        read(tmp_path, with_first_column("cost", [f"${i % 7}.5" for i in range(40)]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            with_first_column("year", np.repeat(range(2020, 2000, -1), 2)),
            "'year' shows .* oldest first",
        ),
        (CLEAN + "1.5,oops,3\n", "line 42, column 'Größe': 'oops'"),
        (CLEAN + "1.5,2", "line 42: it has 2 values"),
        (CLEAN + "1,5,2,5,3\n", "line 42: it has 5 values"),
        (with_first_column("day", ["x"] * 39 + ["Total"]), "line 41: 'Total' is a summary"),
        (with_first_column("year", [*range(1980, 2019), "Sum"]), "line 41: 'Sum' is a summary"),
        ("\n".join([LINES[0], "(1.5),2.5-,3", *LINES[1:]]), "line 2, column 'price'"),
        (CLEAN + '"1,2,3\n', "line 42: a quote"),
        ("\n".join(",".join(map(str, row)) for row in DATA.T), "option 'transpose'"),
        (LINES[0], "holds no numbers"),
        (b"", "is empty"),
        (b"PK\x03\x04\x00" + bytes(range(1, 200)), "not a text file"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(gcore.InputError, match=message):
        read(tmp_path, content)


def test_channels_in_rows(tmp_path):
    content = pd.DataFrame(DATA.T, index=NAMES).to_csv(header=False)
    recording = read(tmp_path, content, transpose=True)
    assert recording.names == NAMES
    assert_array_equal(recording.data, DATA)


def test_blocks_join(tmp_path, monkeypatch):
    monkeypatch.setattr(signals, "_BLOCK_ROWS", 16)
    assert_array_equal(read(tmp_path, GERMAN).data, DATA)


def test_workbooks(tmp_path):
    frame = pd.DataFrame(DATA, columns=NAMES, index=pd.date_range("2020-01-01", periods=40))
    path = tmp_path / "t.xlsx"
    with pd.ExcelWriter(path) as book:
        frame.to_excel(book, sheet_name="raw", startrow=2)
        (frame * 2).to_excel(book, sheet_name="doubled")
    with pytest.raises(gcore.InputError, match=r"'raw', 'doubled'.*option 'worksheet'"):
        gcore.read_recording(path)
    recording = gcore.read_recording(path, worksheet="raw")
    assert recording.names == NAMES
    assert_allclose(recording.data, DATA)
