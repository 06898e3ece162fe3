"""Hum and delays in a study and in `cgci analyse`."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import gcore
from gcore.base.notes import Kind, of_kind
from gcore.report.conclusions.contrasts import conclude
from gcore.report.words.answers import answer
from gcore.report.words.headlines import study_headlines
from gcore.store.files import load
from gcore.store.study import StudyResult
from gcore.studies.equipment import doubt_of
from tests.cases import analysed
from tests.equipment.faults import delayed, hum, in_turn, mixed
from tests.pipeline.running import run, run_here
from viewer.model.contrasts import ContrastView, findings_grid

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "T7", "T8"]
DELAYS = in_turn(0) - in_turn(0).mean()
BOTH = "set 'remove_hum: true' and 'align: true' under 'preprocessing'"


def recording(number, is_patient, delays=DELAYS):
    """The patients have a link, and the controls louder hum."""
    x = mixed(number, 3000, link=0.5 * is_patient)
    return delayed(x + hum(number, x.shape, 200, sizes=[2 if is_patient else 6]), delays)


def config_of(folder, amplifiers=(DELAYS, DELAYS), **preprocessing):
    rows = ["file,subject,group"]
    for number in range(12):
        is_patient = number >= 6
        x = recording(number, is_patient, amplifiers[is_patient])
        pd.DataFrame(x, columns=NAMES).to_csv(folder / f"s{number}.csv", index=False)
        rows.append(f"s{number}.csv,s{number},{'patient' if is_patient else 'control'}")
    (folder / "recordings.csv").write_text("\n".join(rows))
    contrast = {"by": "group", "first": "control", "second": "patient", "test": "t"}
    study = {"recordings": "recordings.csv", "sfreq": 200, "step": 2}
    study |= {"contrasts": {"illness": contrast}, "preprocessing": preprocessing}
    return {"studies": {"s": study}}


def report(folder, name):
    path = folder / "results/report/s" / name
    return pd.read_csv(path, keep_default_na=False) if name.endswith(".csv") else path.read_text()


def test_what_is_left_in_stands_in_every_verdict(tmp_path):
    run_here(tmp_path, config_of(tmp_path))
    with load(tmp_path / "results/studies/s.h5", StudyResult) as study:
        ((headline, _),), (contrast,) = study_headlines(study), study.contrasts
        assert headline.endswith(f"mains hum or the amplifier's delays could explain it: {BOTH}.")
        assert "→" not in headline
        assert BOTH in ContrastView(contrast).summary()
        with_findings = conclude([replace(contrast, mixed=False)], study.alpha)
        assert answer(with_findings).endswith(f"could explain it: {BOTH}.")
        titles = {row[0].text for row in findings_grid([with_findings]).rows}
        assert titles == {"illness, in doubt"}
        assert len(of_kind(study.notes, Kind.HUM, Kind.SKEWED)) == 2
        assert of_kind(contrast.notes, Kind.EQUIPMENT_DIFFERS)
        gap = contrast.equipment["control"]["hum_db"] - contrast.equipment["patient"]["hum_db"]
        assert gap == pytest.approx(20 * np.log10(3), abs=1.5)
    assert report(tmp_path, "link_tests.csv")["doubt"].str.endswith(BOTH).all()
    assert report(tmp_path, "recording_links.csv")["caveat"].str.contains(BOTH).all()
    page = report(tmp_path, "index.html")
    assert page.index("could explain it") < page.index("<table")
    assert_allclose(report(tmp_path, "delays.csv")["delay"], DELAYS, atol=0.03)


def test_both_corrections_leave_the_true_link_and_come_before_the_reference(tmp_path):
    config = config_of(tmp_path, remove_hum=True, align=True, reference="average")
    output = run(tmp_path, config, figures=".svg").output
    assert "beyond mixing. " in output
    assert [word for word in ("in doubt", "Mains hum", "one after another") if word in output] == []
    assert not report(tmp_path, "link_tests.csv")["doubt"].any()

    given = [pd.read_csv(tmp_path / f"s{number}.csv").to_numpy() for number in range(12)]
    with gcore.load(tmp_path / "results/recordings/s/s7.h5") as result:
        delays = [result.delays[name] for name in NAMES]
        assert_allclose(delays, DELAYS, atol=0.03)
        (expected,) = gcore.align([gcore.remove_hum(given[7], 200)], delays=delays).data
        expected -= expected.mean(axis=1, keepdims=True)
        assert_allclose(result.traces, expected[:, :-1], atol=1e-4)
    with gcore.load(tmp_path / "results/studies/s.h5") as study:
        assert_allclose(study.equipment.amplifiers.delays.sel(channel=NAMES)[0], delays)
    page = report(tmp_path, "index.html")
    assert f"Fp1 {delays[0]:+.2f}" in page
    assert "figures/delays.svg" in page

    config["studies"]["s"]["preprocessing"]["highpass"] = 1
    assert run(tmp_path, config, "--until", "ingest").jobs == {"ingest": 12}


def test_sides_from_different_amplifiers_are_noted_also_after_alignment(tmp_path):
    config = config_of(tmp_path, (np.zeros(8), DELAYS), remove_hum=True, align=True)
    run_here(tmp_path, config, figures="")
    table = report(tmp_path, "equipment.csv").set_index("recording")
    assert table["delays_undone"].to_dict() == {f"s{n}": n >= 6 for n in range(12)}
    links = report(tmp_path, "link_tests.csv")
    assert "different amplifiers" in links["caveat"][0]
    assert not links["doubt"].any()


@pytest.mark.parametrize("sign", [1, -1])
def test_given_delays_are_checked_and_a_filter_counts_as_removing_hum(tmp_path, sign):
    delays = dict(zip(NAMES, (sign * DELAYS).tolist(), strict=True))
    run_here(tmp_path, config_of(tmp_path, delays=delays, resample=80), figures="")
    assert_allclose(
        report(tmp_path, "delays.csv").set_index("channel")["delay"][NAMES], sign * DELAYS
    )
    doubt = report(tmp_path, "link_tests.csv")["doubt"][0]
    assert ("hum" in doubt, "in place of 'delays'" in doubt) == (False, sign < 0)


def test_tests_between_states_carry_the_doubt(tmp_path):
    for number in range(4):
        rest, task = recording(number, False), recording(number + 4, False)
        task[2:, 4:] += task[:-2, :4]
        x = np.vstack([rest, task])
        pd.DataFrame(x, columns=NAMES).to_csv(tmp_path / f"s{number}.csv", index=False)
    events = (f"s{n},0,15,rest\ns{n},15,15,task\n" for n in range(4))
    (tmp_path / "events.tsv").write_text("file,onset,duration,label\n" + "".join(events))
    study = {"files": "s*.csv", "events": "events.tsv", "sfreq": 200, "step": 2}
    run_here(tmp_path, {"studies": {"s": study}}, figures="")
    assert report(tmp_path, "state_tests.csv")["doubt"][0].endswith(BOTH)
    with load(tmp_path / "results/studies/s.h5", StudyResult) as result:
        assert study_headlines(result)[0][0].endswith(f"{BOTH}.")


def test_faint_or_rare_hum_casts_no_doubt_unless_the_sides_differ():
    def side(*heights):
        return [{"hum_left_db": h, "hum_remedy": "X", "delays_left": False} for h in heights]

    assert not doubt_of([side(4, 4), side(4, 3)])
    assert not doubt_of([side(20, *[0] * 19), side(*[0] * 20)])
    assert "mains hum" in doubt_of([side(5, 5), side(0, 0)])
    assert "mains hum" in doubt_of([side(20, 20), side(20, 20)])


def test_analyse_warns_and_mends(tmp_path):
    file = tmp_path / "s.csv"
    pd.DataFrame(recording(0, True), columns=NAMES).to_csv(file, index=False)
    said = analysed(file, "--sfreq", "200")[1]
    assert (said.count("Add --remove-hum."), said.count("Add --align.")) == (1, 1)
    assert "Claim no flow yet" in said
    assert "largest significant" not in said
    assert "Add --align." in analysed(file)[1]
    known = [f"{name}={delay}" for name, delay in zip(NAMES, DELAYS, strict=True)]
    for flags in (["--align"], ["--delays", *known]):
        said = analysed(file, "--sfreq", "200", "--remove-hum", *flags)[1]
        assert "The largest significant net flows: Fp2 -> C4" in said
        assert "Add --" not in said
