"""Numbers that stand for missing values, and numbers that only look so."""

import numpy as np
import pytest

from gcore.recordings.likely_codes import likely_codes

RNG = np.random.default_rng(0)
NOISE = RNG.standard_normal((600, 4))
RATINGS = RNG.integers(1, 8, NOISE.shape).astype(float)
RAIN = (RNG.gamma(0.7, 8, NOISE.shape) * (RNG.random(NOISE.shape) < 0.4)).round(1)
COUNTS = RNG.poisson(1.5, NOISE.shape).astype(float)


def coded(data, code, count):
    data = data.copy()
    data[:count, [0, 2]], data[-1] = code, np.nan
    return data


@pytest.mark.parametrize("count", [1, 6, 360])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("data", "code"),
    [
        *((NOISE, c) for c in (-9999, -999, -99.99, -99.9, 999, 9999, 1e20, 9.96921e36, -32768)),
        (RATINGS, 99),
        (RATINGS, -9),
        (RATINGS, -1),
        (RAIN, -1),
        (RAIN, -99.9),
        (COUNTS, -1),
        (np.exp(NOISE + 7), -999),
        (NOISE > 0, -9999),
    ],
)
def test_customary_codes(data, code, kind, count):
    if data is COUNTS and count > 6:
        code = -9  # a frequent -1 beside 0, 1 and 2 may as well belong to the scale
    assert likely_codes(coded(data.astype(kind), code, count)) == {float(kind(code)): [0, 2]}


@pytest.mark.parametrize(("data", "code"), [(NOISE, 123.4), (NOISE + 1013, 0), (RATINGS, -77)])
def test_any_distant_value_that_repeats(data, code):
    assert likely_codes(coded(data, code, 3)) == {code: [0, 2]}


def test_several_codes_in_one_column():
    data = RATINGS.copy()
    data[:7, 1] = -9999, -999, -999, 98, 98, 99, 99
    assert likely_codes(data) == {-9999: [1], -999: [1], 98: [1], 99: [1]}


@pytest.mark.parametrize(
    "data",
    [
        NOISE,
        NOISE.round(1),
        RAIN,
        COUNTS,
        RATINGS,
        RATINGS - 2,
        RATINGS + 2,
        np.sign(NOISE),
        np.sign(NOISE.round()),
        99.0 * (NOISE > 2),
        np.where(NOISE > 2, 40, COUNTS // 3),
        RNG.standard_cauchy((600, 40)).round(),
        RNG.pareto(1.2, (600, 40)).round(),
        np.clip(NOISE * 15_000, -32768, 32767).round(),
        np.clip(NOISE * 20 + 70, 0, 99).round(),
        np.full((9, 2), np.nan),
        np.full((9, 2), -9999.0),
        np.empty((0, 2)),
    ],
)
def test_ordinary_values_are_no_codes(data):
    assert likely_codes(data) == {}
