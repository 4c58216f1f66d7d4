import mpmath
import numpy as np
import pytest
from datumflow.geodesy import elementary

RNG = np.random.default_rng(7)
SIGNED = np.append(RNG.uniform(-7, 7, 400), RNG.choice([-1, 1], 200) * 10 ** RNG.uniform(-20, 2, 200))
POSITIVE = np.append(RNG.uniform(0.5, 2, 300), 10 ** RNG.uniform(-200, 200, 200))
CASES = {
    "sin": (lambda x: elementary.sin_cos(x)[0], SIGNED),
    "cos": (lambda x: elementary.sin_cos(x)[1], np.append(SIGNED, np.pi / 2 - 10.0 ** -np.arange(1, 9))),
    "sinh": (lambda x: elementary.sinh_cosh(x)[0], SIGNED),
    "cosh": (lambda x: elementary.sinh_cosh(x)[1], SIGNED),
    "exp": (elementary.exp, SIGNED * 7),
    "log": (elementary.log, POSITIVE),
    "log1p": (elementary.log1p, SIGNED[SIGNED > -1]),
    "asinh": (elementary.asinh, SIGNED),
    "atanh": (elementary.atanh, np.tanh(SIGNED[np.abs(SIGNED) < 3])),
}


def ulps(found, exact):
    return max(
        float(abs(mpmath.mpf(one) - true)) / np.spacing(abs(float(true)))
        for one, true in zip(found, exact, strict=True)
    )


@pytest.mark.parametrize("name", CASES)
def test_within_two_ulps_of_mpmath(name):
    function, arguments = CASES[name]
    with mpmath.workdps(40):
        assert ulps(function(arguments), map(getattr(mpmath, name), arguments)) < 2


def test_atan2_in_every_direction():
    y, x = RNG.permutation(SIGNED), SIGNED
    with mpmath.workdps(40):
        assert ulps(elementary.atan2(y, x), map(mpmath.atan2, y, x)) < 2
    y, x = np.array([[0, 0, 1, -1, 0, -0.0, 1, np.nan, 1], [1, -1, 0, 0, 0, -1, 1, 1, np.nan]])
    np.testing.assert_array_equal(elementary.atan2(y, x), np.arctan2(y, x))


@pytest.mark.parametrize("name", CASES)
def test_nan_stays_nan(name):
    assert np.isnan(CASES[name][0](np.array([np.nan, -np.nan]))).all()


def test_the_ends_of_the_ranges():
    with np.errstate(all="ignore"):
        assert elementary.exp(np.array([-np.inf, -800, 0, 800, np.inf])).tolist() == [0, 0, 1, np.inf, np.inf]
        np.testing.assert_array_equal(elementary.log(np.array([0, 1, -1.0])), [-np.inf, 0, np.nan])
