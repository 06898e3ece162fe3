"""The design of a study from its paths, and tables of subjects joined to it."""

from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcore.commands.guessing.design import design_of
from gcore.commands.guessing.subject_tables import joined_table


def layout(pattern, *choices):
    return [pattern.format(*values) for values in product(*choices)]


def columns(names):
    return design_of([Path("/data", name) for name in names]).columns


def people(found, column):
    """Count the subjects that have each value of a column."""
    return dict(
        Counter(value for _, value in set(zip(found["subject"], found[column], strict=True)))
    )


ADHD = layout("ADHD_part1/v{}p.mat", range(1, 9)) + layout("ADHD_part2/v{}.mat", (173, 177))
ADHD += layout("Control_part1/v{}p.mat", range(41, 47)) + layout(
    "Control_part2/v{}.mat", (107, 108)
)
DEPRESSION = layout("H S{} {}.edf", range(1, 8), ("EC", "EO", "TASK"))
DEPRESSION += [
    *layout("MDD S{}  {}.edf", range(1, 11), ("EC", "EO", "TASK")),
    "6921143_H S5 EO.edf",
]

# The names follow those of public datasets, with fewer subjects.
PUBLISHED = {
    "arithmetic": (
        layout("Subject{:02}_{}.edf", range(8), (1, 2)),
        8,
        {"condition": {"1": 8, "2": 8}},
    ),
    "ADHD": (ADHD, 18, {"group": {"ADHD": 10, "Control": 8}}),
    "depression": (
        DEPRESSION,
        17,
        {"group": {"H": 7, "MDD": 10}, "condition": {"EC": 17, "EO": 17, "TASK": 17}},
    ),
    "schizophrenia": (layout("{}{:02}.edf", "hs", range(1, 15)), 28, {"group": {"h": 14, "s": 14}}),
    "motor imagery": (
        layout("S{0:03}/S{0:03}R{1:02}.edf", range(1, 5), range(1, 15)),
        4,
        {"run": {f"{n:02}": 4 for n in range(1, 15)}},
    ),
    "epilepsy": (
        layout("chb{0:02}/chb{0:02}_{1:02}.edf", range(1, 8), range(1, 20))
        + layout("chb07/chb07{}_30.edf", "ab"),
        7,
        {},
    ),
    "sleep": (
        layout("SC4{:02}{}E0-PSG.edf", range(12), (1, 2))[:-1],
        12,
        {"condition": {"1": 12, "2": 11}},
    ),
    "stress": (
        layout(
            "{}_sub_{}_trial{}.mat", ("Relax", "Mirror_image", "Stroop"), range(1, 5), (1, 2, 3)
        ),
        4,
        {"condition": {"Relax": 4, "Mirror_image": 4, "Stroop": 4}, "run": dict.fromkeys("123", 4)},
    ),
    "workload": (
        layout("sub{:02}_{}.txt", range(1, 7), ("hi", "lo")),
        6,
        {"condition": {"hi": 6, "lo": 6}},
    ),
    "competition": (layout("A{:02}{}.gdf", range(1, 10), "TE"), 9, {"condition": {"T": 9, "E": 9}}),
}
OF_LABS = {
    "phrases": (
        layout("p{:02}_{}.set", range(6), ("eyes_open", "eyes_closed", "task")),
        6,
        {"condition": {"eyes_open": 6, "eyes_closed": 6, "task": 6}},
    ),
    "folders of conditions": (
        layout("{}/{}.edf", ("drug", "water"), range(1, 9))[1:],
        8,
        {"condition": {"drug": 7, "water": 8}},
    ),
    "groups that count anew": (
        layout("{}/{:02}/{}.edf", ("patients", "controls"), range(1, 5), ("pre", "post")),
        8,
        {"group": {"patients": 4, "controls": 4}, "condition": {"pre": 8, "post": 8}},
    ),
    "a control condition": (
        layout("{}/{} state.edf", range(1, 8), ("Normal", "Fatigue")),
        7,
        {"condition": {"Normal": 7, "Fatigue": 7}},
    ),
    "diagnoses": (
        layout("{}/sub{:02}.edf", ("AD", "FTD"), range(4)),
        8,
        {"group": {"AD": 4, "FTD": 4}},
    ),
    "versions": (
        layout("{}/S{}_{}.edf", ("raw", "cleaned"), range(4), "ab"),
        4,
        {"version": {"raw": 4, "cleaned": 4}, "condition": {"a": 4, "b": 4}},
    ),
    "names": (
        layout("{}-{}.bdf", ("Anna", "Bo", "Çelik", "Dai"), ("rest", "count")),
        4,
        {"condition": {"rest": 4, "count": 4}},
    ),
    "hundreds as groups": (
        layout("{}{:02}_rest.vhdr", (1, 2), range(1, 13)),
        24,
        {"group": {"1": 12, "2": 12}},
    ),
    "dates": (
        [f"202403{n + 10 * day}_VP{n}_day{day}.edf" for n in range(1, 7) for day in (1, 2)],
        6,
        {"session": {"1": 6, "2": 6}},
    ),
}


@pytest.mark.parametrize("name", [*PUBLISHED, *OF_LABS])
def test_a_layout_gives_its_subjects_and_sides(name):
    names, subjects, expected = (PUBLISHED | OF_LABS)[name]
    found = columns(names)
    assert len(set(found["subject"])) == subjects
    assert {column: people(found, column) for column in expected} == expected
    assert {"group", "condition"} & set(found) <= set(expected)


@pytest.mark.parametrize(
    "names",
    [
        layout("PN00-{}_ictal.edf", range(1, 6)),
        ["rest.edf", "task.edf"],
        ["a.edf"],
        ["-.edf", "_.edf"],
    ],
)
def test_one_varying_part_without_a_name_makes_no_subjects(names):
    assert columns(names) == {}


def test_what_only_the_user_can_know_is_said():
    (doubt,) = design_of([Path(name) for name in PUBLISHED["schizophrenia"][0]]).doubts
    assert doubt.startswith("'h', 's' are taken for groups")
    (doubt,) = design_of([Path(name) for name in OF_LABS["folders of conditions"][0]]).doubts
    assert "are taken for conditions of the same people" in doubt


@given(
    st.permutations(["{0}{1}", "{2}", "eeg"]),
    st.lists(st.sampled_from("_- /."), min_size=2, max_size=2),
    st.sampled_from(["", "S", "sub-", "Proband_"]),
    st.sets(st.integers(1, 99), min_size=3, max_size=9),
    st.sampled_from([("rest", "task"), ("EO", "EC"), ("links", "rechts"), ("день", "ночь")]),
    st.randoms(),
)
def test_any_spelling_and_order_pairs_the_right_files(order, marks, prefix, numbers, sides, random):
    pattern = f"{order[0]}{marks[0]}{order[1]}{marks[1]}{order[2]}.edf"
    truth = list(product(numbers, sides))
    random.shuffle(truth)
    found = columns([pattern.format(prefix, *pair) for pair in truth])
    assert found["condition"] == [side for _, side in truth]
    pairs = set(zip(found["subject"], (number for number, _ in truth), strict=True))
    assert len(pairs) == len(set(found["subject"])) == len(numbers)


@given(st.lists(st.text("aB1 0_é/", min_size=1, max_size=9), min_size=1, max_size=8, unique=True))
def test_any_names_give_each_file_a_value_in_each_column(names):
    found = columns([f"x{name}x.edf" for name in names])
    assert {len(values) for values in found.values()} <= {len(names)}
    assert all(found.get("subject", []))


SUBJECTS = [f"Subject{number:02}" for number in range(1, 7)]


def table(tmp_path, *lines):
    (path := tmp_path / "info.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    "spelling", ["Subject{:02}", "subject_{}", "sub-{:03}", "{}", "{}.0", "S{}.edf"]
)
def test_ids_are_joined_however_they_are_spelt(tmp_path, spelling):
    # The ages are also the subjects' numbers, but in another order.
    rows = [f"{7 - n};{spelling.format(n)};{'ab'[n % 2]}" for n in (3, 1, 2, 9, 5, 4)]
    joined = joined_table(table(tmp_path, "Our sample", "Age;ID;Group", *rows), SUBJECTS)
    assert joined.rows["Subject02"] == {"age": "5", "group": "a"}
    assert set(joined.rows) == set(SUBJECTS) - {"Subject06"}


def test_a_row_for_each_session_keeps_what_is_personal(tmp_path):
    rows = [f"{n},{visit},{n + 20}" for n in range(1, 7) for visit in (1, 2)]
    joined = joined_table(table(tmp_path, "subject,visit,age", *rows), SUBJECTS)
    assert joined.rows["Subject04"] == {"age": "24"}


def test_neither_signals_nor_ambiguous_numbers_are_joined(tmp_path):
    signals = [f"{n},{x}" for n, x in enumerate(np.random.default_rng(0).random(50))]
    assert joined_table(table(tmp_path, "sample,Cz", *signals), SUBJECTS) is None
    rows = [f"{n},{n + 20}" for n in range(1, 4)]
    assert joined_table(table(tmp_path, "id,age", *rows), layout("{}{}", "hs", (1, 2, 3))) is None


def test_controls_do_not_get_the_rows_of_patients(tmp_path):
    subjects = layout("C{:02}", range(1, 5)) + layout("P{:02}", range(5, 10))
    joined = joined_table(
        table(tmp_path, "id,score", *layout("P{0:02},{0}", range(1, 10))), subjects
    )
    assert set(joined.rows) == set(subjects[4:])
