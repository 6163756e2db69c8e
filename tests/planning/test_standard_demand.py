"""Demand from the weather, against demandlib's own calculation of a whole year."""

from datetime import date
from pathlib import Path

import demandlib
import numpy as np
import pandas as pd
import pytest
from demandlib.bdew import HeatBuilding
from demandlib.vdi.dwd_try import read_dwd_weather_file

from chpd.case import InputError
from chpd.planning.standard_demand import PROFILES, with_standard_demand
from tests.planning.site import hourly, site
from tests.planning.test_day import planned


def building(**fields):
    return [{"id": "C", "node": "N"} | fields]


def heat(case):
    return case.values(case.consumers[0].heat_mw)


@pytest.fixture(scope="module")
def year():
    """The German weather service's test reference year for Potsdam, which comes with demandlib."""
    file = Path(demandlib.__file__).parent / "vdi/resources_weather/TRY2010_04_Jahr.dat"
    temperatures = read_dwd_weather_file(str(file))["TAMB"].to_numpy()
    return pd.Series(temperatures, pd.date_range("2026-01-01", periods=8760, freq="h"))


@pytest.mark.parametrize("kind", PROFILES)
def test_a_day_is_that_of_demandlibs_year(tmp_path, year, kind):
    stock = 11 if kind in ("houses", "flats") else 0
    theirs = HeatBuilding(
        year.index,
        temperature=year,
        shlp_type=PROFILES[kind],
        building_class=stock,
        wind_class=0,
        annual_heat_demand=900,
    ).get_bdew_profile()["2026-02-07":"2026-02-07"]
    file = hourly(tmp_path / "w.csv", "2026-02-04", {"Temperature (°C)": year["2026-02-04":"2026-02-07"]})
    case = site(consumers=building(building=kind, yearly_heat_mwh=900), mean_outdoor_c=year.mean())
    ratios = heat(planned(tmp_path, case, date(2026, 2, 7), weather=file).case) / theirs.to_numpy()
    assert np.ptp(ratios) < 1e-6  # the same shape
    assert ratios[0] == pytest.approx(1, abs=0.04)  # our typical year stands in for the real one


def test_the_design_load_is_the_highest_hour_at_the_design_temperature():
    def peak(outdoor):
        case = site(consumers=building(design_heat_mw=2), design_outdoor_c=-25, outdoor_temperature_c=outdoor)
        return heat(with_standard_demand(case)).max()

    assert peak(-25) == pytest.approx(2) and peak(35) < 0.3 < peak(5) < 1.5


def test_a_long_day_repeats_its_hour_in_quarter_hours():
    horizon = {"start": "2026-10-25", "timezone": "Europe/Berlin", "steps": 100, "step_minutes": 15}
    case = site(consumers=building(design_heat_mw=2), outdoor_temperature_c=5, horizon=horizon, profiles={})
    values = heat(with_standard_demand(case))
    assert len(set(values[8:16])) == 1 and values[7] != values[8] != values[16]


def test_what_is_missing_is_named():
    with pytest.raises(InputError, match="No consumer has a yearly use"):
        with_standard_demand(site())
    with pytest.raises(InputError, match="outdoor temperature is missing"):
        with_standard_demand(site(consumers=building(design_heat_mw=2)))
