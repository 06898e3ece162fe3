"""Seeded synthetic clocks: jitter of every kind, with and without losses, resets and strays."""

import numpy as np
import pytest

from gcore.errors import InputError
from gcore.formats.clocks import stamped_clock
from gcore.recordings.recording import Event
from gcore.recordings.times import sample_at

SECONDS = 90
KINDS = ["exact", "rounded", "noise", "backdated", "arrival", "timer", "timer on arrival", "stalls"]


def stamps_of(kind, taken, rate, packet, rng):
    """Return the stamps that a recorder of this kind gives to samples taken at these times."""
    last = taken[packet - 1 :: packet]
    places = np.arange(len(taken)) % packet
    sent = last + rng.exponential(0.002, len(last))
    if "timer" in kind:
        tick = rng.choice([1 / 60, 1 / 64, 0.01, 0.02])
        sent = np.ceil(last / tick) * tick + rng.uniform(0, 0.001, len(last))
    if kind == "stalls":
        for start, length in ((20, 3), (70, 0.6)):
            sent[(last > start) & (last < start + length)] = start + length
    if kind == "exact":
        return taken.copy()
    if kind == "rounded":
        return taken.round(3)
    if kind == "noise":
        return taken + rng.normal(0, 0.002, len(taken))
    if kind in ("backdated", "timer"):
        return np.repeat(sent, packet) - (packet - 1 - places) / rate
    return np.repeat(sent, packet) + 1e-5 * (places + rng.random(len(taken)) / 2)


def generated(kind, seed, lost_packets=0):
    """Return the stated rate, the true times, the stamps, the sample after a loss, the packet."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    rate, packet = rng.choice([125, 250, 256, 300, 500]), rng.choice([4, 9, 10, 12, 25, 32])
    count = SECONDS * rate // packet * packet
    gap = int(rng.uniform(0.4, 0.6) * count) // packet * packet
    lost = lost_packets and max(lost_packets * packet, round(0.06 * rate))
    taken = (np.arange(count) + lost * (np.arange(count) >= gap)) / (
        rate * rng.uniform(0.999, 1.001)
    )
    return float(rate), 5000 + taken, 5000 + stamps_of(kind, taken, rate, packet, rng), gap, packet


def assert_events_keep_their_samples(clock, taken, packet):
    samples = np.linspace(0.03, 0.97, 21) * len(taken) // 1
    events = clock.place([Event(taken[int(n)], 0, "x") for n in samples], [])
    found = [sample_at(event.onset, clock.bounds, clock.onsets, clock.sfreq) for event in events]
    assert found == pytest.approx(samples, abs=packet + 0.02 * clock.sfreq)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_no_jitter_makes_a_gap(kind, seed):
    rate, taken, stamps, _, packet = generated(kind, seed)
    clock = stamped_clock(stamps, rate, None, "it", notes := [])
    assert (clock.bounds.tolist(), clock.sfreq) == ([0, len(stamps)], rate)
    assert not [note for note in notes if "stated rate" in note]
    assert_events_keep_their_samples(clock, taken, packet)


@pytest.mark.parametrize("lost_packets", [1, 20, 3000])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_no_jitter_hides_a_loss(kind, seed, lost_packets):
    rate, taken, stamps, gap, packet = generated(kind, seed, lost_packets)
    clock = stamped_clock(stamps, rate, None, "it", [])
    assert clock.bounds.tolist() == [0, gap, len(stamps)]
    assert clock.onsets[1] - gap / rate == pytest.approx(taken[gap] - taken[gap - 1], abs=0.03)
    assert_events_keep_their_samples(clock, taken, packet)


@pytest.mark.parametrize("error", [-1.7e9, 1.7e9, -5000, -3, 40, np.nan])
@pytest.mark.parametrize("strays", [[7000], [7000, 9001], range(4000, 4012), [0], [-1]], ids=str)
@pytest.mark.parametrize("kind", ["exact", "arrival", "timer"])
def test_stray_stamps_move_nothing(kind, strays, error):
    rate, taken, stamps, gap, packet = generated(kind, 0, lost_packets=20)
    stamps[list(strays)] += error
    clock = stamped_clock(stamps, rate, None, "it", notes := [])
    assert set(clock.bounds) - {1, len(stamps) - 1} == {0, gap, len(stamps)}
    assert clock.onsets[-1] < 1.1 * (taken[-1] - taken[0])
    assert f", {len(strays)} lay far from" in notes[0]
    assert_events_keep_their_samples(clock, taken, packet)


@pytest.mark.parametrize("kind", KINDS)
def test_a_clock_that_is_set_back_parts_the_signal_and_its_doubled_events_go(kind):
    rate, taken, stamps, gap, _ = generated(kind, 1)
    stamps[gap:] -= 10
    clock = stamped_clock(stamps, rate, None, "it", notes := [])
    assert clock.bounds.tolist() == [0, gap, len(stamps)]
    events = [Event(taken[gap] - 5, 0, "twice"), Event(5010, 0, "once")]
    assert [event.label for event in clock.place(events, notes)] == ["once"]


def test_an_exact_clock_shows_every_loss_however_small_early_or_regular():
    kept = np.setdiff1d(np.arange(30_000), [5, 6, *range(1000, 30_000, 1000), 29_990])
    clock = stamped_clock(100 + kept / 250, 250.0, None, "it", [])
    assert clock.bounds[1:-1].tolist() == (np.flatnonzero(np.diff(kept) > 1) + 1).tolist()
    late = np.arange(1000) / 100 + 5 * (np.arange(1000) >= 20)
    assert stamped_clock(late, 100.0, None, "it", []).onsets == pytest.approx([0, 5.2])


def test_small_losses_at_odd_times_are_no_sawtooth():
    rng, gaps = np.random.default_rng(0), [3000, 4500, 11_000, 20_500, 24_000]
    rows = np.arange(30_000)
    stamps = (rows + 3 * np.searchsorted(gaps, rows, side="right")) / 250
    stamps += rng.exponential(0.002, 3000)[rows // 10]
    assert stamped_clock(stamps, 250.0, None, "it", []).bounds[1:-1].tolist() == gaps


def test_packets_without_a_stated_rate_need_one():
    rate, _, stamps, *_ = generated("arrival", 0)
    with pytest.raises(InputError, match="give the rate as 'sfreq'"):
        stamped_clock(stamps, None, None, "it", [])
    assert len(stamped_clock(stamps, None, rate, "it", []).bounds) == 2


@pytest.mark.parametrize("lost", [24, 96, 400])
@pytest.mark.parametrize("are_oldest", [True, False])
def test_samples_that_a_stall_loses_are_not_smoothed_away(lost, are_oldest):
    first = 5120 if are_oldest else 5120 + 768 - lost
    taken = np.delete(np.arange(20_000), range(first, first + lost)) / 256
    stamps = np.where((taken >= 20) & (taken < 23), 23 + 1e-3 * (taken - 20), taken)
    bounds = (clock := stamped_clock(stamps, 256.0, None, "it", [])).bounds
    assert clock.onsets[-1] + (len(taken) - 1 - bounds[-2]) / 256 == pytest.approx(
        taken[-1], abs=0.02
    )
    assert np.abs(bounds - first).min() <= (not are_oldest)
    assert len(bounds) == 4


def test_a_loss_is_neither_a_timer_nor_undone_by_a_later_step_back():
    rng, rows = np.random.default_rng(0), np.arange(22_000)
    lost = np.array([0, 5, 7, 15])[np.searchsorted([5000, 10_000, 16_000], rows, side="right")]
    stamps = (rows + lost) / 250 + rng.normal(0, 2e-5, len(rows))
    assert stamped_clock(stamps, 250.0, None, "it", []).bounds[1:-1].tolist() == [
        5000,
        10_000,
        16_000,
    ]
    stamps = rows / 250 + 0.5 * ((rows >= 5000) & (rows < 16_000)) + rng.normal(0, 0.003, len(rows))
    assert stamped_clock(stamps, 250.0, None, "it", []).bounds[1:-1].tolist() == [5000, 16_000]


@pytest.mark.parametrize("stray", [8999, 9000])
def test_no_lag_crosses_a_gap_beside_a_stray_stamp(stray):
    stamps = np.arange(20_000) / 250 + 2 * (np.arange(20_000) >= 9000)
    stamps[stray] -= 1.7e9
    assert 9000 in stamped_clock(stamps, 250.0, None, "it", []).bounds
