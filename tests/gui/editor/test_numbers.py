"""Numbers as people type them, and series on other steps."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from chpd.case import InputError
from chpd_gui.document import numbers, series


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1,5", "", 1.5),
        ("0,125", "", 0.125),
        ("1.500", "", 1.5),
        ("1,234.5", "", 1234.5),
        ("1.234,5", "", 1234.5),
        ("1\u00a0234,5", "", 1234.5),
        ("1'234.5", "", 1234.5),
        ("1.234.567", "", 1234567),
        ("−2,5E-3", "", -0.0025),
        (",5", "", 0.5),
        ("350 kW", "MW", 0.35),
        ("36 t/h", "kg/s", 10),
        ("353.15 K", "°C", 80),
        ("2 h", "min", 120),
        ("4.5 ct/kWh", "EUR/MWh", 45),
        ("85%", "share", 0.85),
    ],
)
def test_a_number_is_read_as_it_is_meant(text, unit, value):
    assert numbers.parse(text, unit) == value


@pytest.mark.parametrize(
    "text", ["1,500", "1,2,3", "1.2.3", "nan", "inf", "1e999", "5 kV", "5 mW", "1 2", "-"]
)
def test_what_is_unclear_is_refused(text):
    with pytest.raises(InputError, match=r"not a number in MW|two ways"):
        numbers.parse(text, "MW")


@pytest.mark.parametrize("locale", ["home", "german"])
@settings(suppress_health_check=list(HealthCheck))
@given(st.floats(-1e200, 1e200) | st.integers(-(10**6), 10**6).map(lambda whole: whole / 1000))
def test_what_is_shown_is_read_back(request, locale, number):
    request.getfixturevalue(locale)
    assert numbers.parse(numbers.shown(number)) == number


def test_resampling_takes_the_mean_of_each_new_step():
    assert series.resampled([3, 6, 12], 2) == (4, 10)


@given(st.lists(st.floats(-1000, 1000), min_size=1, max_size=48), st.integers(1, 100))
def test_resampling_keeps_the_energy(values, steps):
    assert np.mean(series.resampled(values, steps)) == pytest.approx(np.mean(values), abs=1e-6)
