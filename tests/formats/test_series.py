"""Time series in the layouts that markets, loggers and people use."""

from datetime import UTC, date, datetime, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chpd.case import InputError
from chpd.formats.notes import Question
from chpd.formats.series import SeriesFile, SeriesOptions
from chpd.formats.series.time_series import iso_times

DAY = date(2024, 1, 13)


def read(text, **options):
    return SeriesFile.from_text(text, SeriesOptions(**options)).series()


def rows(series, day=None, step=None, fill=None):
    horizon = series.horizon(day, step)
    return list(zip(iso_times(horizon), series.on(horizon, fill).tolist(), strict=True))


def hourly(head, row, count=24, start=datetime(2024, 1, 13)):
    """In `row`, t and e are an hour's start and end, and its value v is 10.5 in the first hour."""
    times = [start + timedelta(hours=hour) for hour in range(count + 1)]
    lines = [
        row.format(
            t=times[h],
            e=times[h + 1],
            h=h,
            n=h + 1,
            v=h + 10.5,
            c=f"{h + 10},5",
            s=h * 3600,
            d=h / 24,
            late=h * 7 % 5,
        )
        for h in range(count)
    ]
    return "\n".join([head, *lines]) + "\n"


NINJA = """# Renewables.ninja Solar PV (Point API) - 52.500, 13.400 - Version: 1.3 (using GSEE v0.3.1)
# Units: time in UTC, local_time in Europe/Berlin, electricity in kW
# {"units": {"time": "UTC", "local_time": "Europe/Berlin", "electricity": "kW"}, "params": {"lat": 52.5}}
time,local_time,electricity"""
ELSPOT = """<html><body><table><thead><tr><td colspan="4">Elspot Prices in EUR/MWh</td></tr>
<tr><td colspan="4">Data was last updated 21-11-2024</td></tr>
<tr><td></td><td>Hours</td><td>SYS</td><td>SE1</td></tr></thead>"""
XML = """<?xml version="1.0"?><Workbook><Worksheet><Table>
<Row><Cell><Data>Time</Data></Cell><Cell ss:Index="3"><Data>Load</Data></Cell></Row>"""
LAYOUTS = {
    "Nord Pool": (
        "Delivery Start (CET);Delivery End (CET);DK1 Price (EUR);DK2 Price (EUR)",
        "{t:%d.%m.%Y %H:%M:%S};{e:%d.%m.%Y %H:%M:%S};{v};7",
        "+01:00",
    ),
    "Nord Pool's web page": (
        ELSPOT,
        "<tr><td>{t:%d-%m-%Y}</td><td>{t:%H}&nbsp;-&nbsp;{e:%H}</td><td>{c}</td><td>7,1</td></tr>",
        "",
    ),
    "SMARD until 2023": ("Datum;Anfang;Ende;Preis [€/MWh]", "{t:%d.%m.%Y};{t:%H:%M};{e:%H:%M};{c}", ""),
    "SMARD in English": (
        "Start date;End date;Germany [€/MWh]",
        "{t:%b %d, %Y %I:%M %p};{e:%b %d, %Y %I:%M %p};{v}",
        "",
    ),
    "ENTSO-E in UTC": ("MTU (UTC),Price", "{t:%d/%m/%Y %H:%M} - {e:%d/%m/%Y %H:%M},{v}", "+00:00"),
    "offsets": ("time,load", "{t:%Y-%m-%dT%H:%M:%S}+01:00,{v}", "+01:00"),
    "control system": (
        "Export;FW Nord\nErstellt;14.01.2024 08:15\n\nZeitstempel;FW.NORD.P;Status\n;kW;",
        "{t:%d.%m.%Y %H:%M:%S}.000;{c};OK",
        "",
    ),
    "historian": ("Tag\tTimestamp\tValue\tQuality", "HEAT.PV\t{t:%d-%b-%y %H:%M:%S}\t{v}\t192", ""),
    "Excel 2003": (
        XML,
        '<Row><Cell><Data>{t:%Y-%m-%dT%H:%M:%S}.000</Data></Cell><Cell ss:Index="3"><Data>{v}</Data></Cell></Row>',
        "",
    ),
    "American": ("Date,Time,MW", "{t:%m/%d/%Y},{t:%I:%M %p},{v}", ""),
    "hour ending": ("Date,Hour Ending,LMP", "{t:%Y-%m-%d},{n},{v}", ""),
    "ends at 24:00": ("Datum;Zeit;Wert", "{t:%d.%m.%Y};{n:02}:00;{c}", ""),
    "parts": ("year,month,day,hour,T", "2024,1,13,{h},{v}", ""),
    "compact": ("time,P", "{t:%Y%m%d:%H%M},{v}", ""),
    "weather service": ("STATIONS_ID;MESS_DATUM;TT_TU;eor", "  433;{t:%Y%m%d%H};  {v};eor", ""),
    "index first": (",time,load", "{h},{t},{v}", ""),
    "no header": ("", "{t:%Y-%m-%d %H:%M};{c}", ""),
    "Chinese": ("时间,热负荷", "{t:%Y年%m月%d日 %H:%M},{v}", ""),
    "times of day": ("Uhrzeit\tLast", "{t:%H:%M}-{e:%H:%M}\t{c}", ""),
    "counted hours": ("Hour,Load", "{n},{v}", ""),
    "seconds": ("time_s,load", "{s},{v}", ""),
    "seconds unsaid": ("Time,load", "{s},{v}", ""),
    "13.00": ("Dato;Kl;P", "{t:%d-%m-%Y};{t:%H.%M};{c}", ""),
    "1300": ("Date,Time,P", "{t:%Y-%m-%d},{t:%H%M},{v}", ""),
    "share of a day": ("Date,Time,P", "{t:%Y-%m-%d},{d:.8f},{v}", ""),
    "late logger": ("time,P", "{t:%Y-%m-%d %H:%M}:0{late},{v}", ""),
    "a bare column": ("", "{c}", ""),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_each_value_at_its_time(name):
    head, row, offset = LAYOUTS[name]
    column = "TT_TU" if name == "weather service" else None
    expected = [(f"2024-01-13T{hour:02}:00:00{offset}", hour + 10.5) for hour in range(24)]
    assert rows(read(hourly(head, row), day=DAY, column=column)) == expected


def test_renewables_ninja_states_its_zones_and_unit_in_comments():
    series = read(hourly(NINJA, "{t:%Y-%m-%d %H:%M},{e:%Y-%m-%d %H:%M},{v}"))
    assert rows(series)[0] == ("2024-01-13T01:00:00+01:00", 10.5)
    assert series.in_unit("MW").values[0] == pytest.approx(0.0105)


def test_a_column_for_each_hour_unfolds():
    head = "Date," + ",".join(f"H{hour}" for hour in range(1, 25))
    days = [f"2024-01-{day}," + ",".join(str(day * 100 + hour) for hour in range(24)) for day in (13, 14)]
    assert rows(read("\n".join([head, *days])))[25] == ("2024-01-14T01:00:00", 1401)


@pytest.mark.parametrize(
    "head",
    ["", "Hour\t" + "\t".join(map(str, range(1, 25))), "Time\t" + "\t".join(f"{h}:00" for h in range(24))],
)
def test_a_series_may_run_across(head):
    text = f"{head}\nLoad\t" + "\t".join(f"{hour}.5" for hour in range(24))
    assert rows(read(text, day=DAY)) == [(f"2024-01-13T{hour:02}:00:00", hour + 0.5) for hour in range(24)]


def test_a_meters_readings_become_energies():
    series = read(
        "Zeit;Zählerstand [MWh]\n13.01.2024 00:00;1000,5\n13.01.2024 01:00;1003\n13.01.2024 02:00;1007\n"
    )
    assert rows(series) == [("2024-01-13T00:00:00", 2.5), ("2024-01-13T01:00:00", 4)]


def test_daily_values_keep_their_days_at_a_clock_change():
    found = rows(read("date,P\n2024-03-30,1\n2024-03-31,2\n2024-04-01,3\n", timezone="Europe/Berlin"))
    assert [value for _, value in found] == [1] * 24 + [2] * 23 + [3] * 24


def test_a_mistyped_time_in_the_first_row_is_not_taken_for_the_header():
    with pytest.raises(InputError, match="row 2: '2024-01-I3 00:00:00' is no time"):
        read(hourly("time,load", "{t},{v}").replace("-13", "-I3", 1))


def test_an_absurd_hour_is_named():
    with pytest.raises(InputError, match="row 25: '2024-01-13 999999999' is no time"):
        read(hourly("date,hour,price", "{t:%Y-%m-%d},{n},{v}").replace(",24,", ",999999999,"))


def test_a_row_of_totals_is_left_out_and_named():
    series = read(hourly("date,hour,price", "{t:%Y-%m-%d},{n},{v}") + "Total,300,528\n")
    assert rows(series)[-1] == ("2024-01-13T23:00:00", 33.5)
    assert "Row 26" in series.notes.left_out[0]


def test_a_price_or_load_goes_before_a_temperature():
    assert read(hourly("time,Outdoor °C,Load [MW]", "{t},3,{v}")).name == "Load [MW]"


AUTUMN = [0, 1, 2, 2, *range(3, 24)]


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_the_doubled_hour_keeps_its_order(order):
    lines = [f"27.10.2024 {hour:02}:00;{value}" for value, hour in enumerate(AUTUMN)]
    found = rows(read("\n".join(["Zeit;Preis", *lines[::order]]), timezone="Europe/Berlin"))
    assert len(found) == 25
    assert found[2:4] == [("2024-10-27T02:00:00+02:00", 2), ("2024-10-27T02:00:00+01:00", 3)]


ROWS_AT_A_CHANGE = {
    "clock": ("time,v", "{t:%Y-%m-%d %H:%M},{v}"),
    "offset": ("time,v", "{t:%Y-%m-%dT%H:%M%z},{v}"),
    "zone's letters": ("time,v", "{t:%Y-%m-%d %H:%M %Z},{v}"),
    "interval": ("Datum;Zeit;v", "{t:%d.%m.%Y};{t:%H:%M} - {e:%H:%M};{v}"),
    "ends": ("End time,v", "{e:%Y-%m-%d %H:%M},{v}"),
    "UTC beside the clock": ("TimeUTC;TimeLocal;v", "{u:%Y-%m-%d %H:%M};{t:%Y-%m-%d %H:%M};{v}"),
    "Unix": ("timestamp,v", "{s},{v}"),
}
CHANGES = [
    ("Europe/Berlin", 3, 31),
    ("Europe/Helsinki", 10, 27),
    ("America/Chicago", 3, 10),
    ("America/New_York", 11, 3),
]


@pytest.mark.parametrize("layout", ROWS_AT_A_CHANGE)
def test_every_row_keeps_its_moment_across_a_clock_change(layout):
    head, row = ROWS_AT_A_CHANGE[layout]
    for (zone, month, day), step, order in product(CHANGES, (900, 3600), (1, -1)):
        start = datetime(2024, month, day, tzinfo=(info := ZoneInfo(zone)))
        moments = range(int(start.timestamp()), int((start + timedelta(days=1)).timestamp()), step)
        clock = datetime.fromtimestamp
        lines = [
            row.format(t=clock(s, info), e=clock(s + step, info), u=clock(s, UTC), s=s, v=number + 0.5)
            for number, s in enumerate(moments)
        ]
        series = read("\n".join([head, *lines[::order]]), timezone=zone)
        assert series.starts.tolist() == list(moments), (zone, step, order)
        assert series.on(series.horizon()).tolist() == [number + 0.5 for number in range(len(moments))]


def test_hours_counted_to_25_need_a_zone():
    text = "date,hour,price\n" + "".join(f"2024-10-27,{hour + 1},{hour}\n" for hour in range(25))
    with pytest.raises(Question, match="--timezone"):
        read(text)
    assert rows(read(text, timezone="Europe/Madrid"))[24] == ("2024-10-27T23:00:00+01:00", 24)


def test_elapsed_time_runs_straight_through_a_clock_change():
    series = read(hourly("time [s],load", "{s},{v}", 25), day=date(2024, 10, 27), timezone="Europe/Oslo")
    assert rows(series)[3] == ("2024-10-27T02:00:00+01:00", 13.5)


@pytest.mark.parametrize("text", ["{v}", "{n},{v}"])
def test_a_year_with_no_dates_begins_on_the_first_of_january(text):
    series = read(hourly("Hour,Load" if "," in text else "Load", text, 8760), day=date(2023, 2, 1))
    assert rows(series, date(2023, 2, 1))[0] == ("2023-02-01T00:00:00", 31 * 24 + 10.5)


def test_an_unclear_date_is_asked_about():
    text = hourly("time,load", "01/02/2024 {t:%H:%M},{v}")
    with pytest.raises(Question, match=r"--date-order dmy \(1 February 2024\) or --date-order mdy"):
        read(text)
    assert rows(read(text, date_order="mdy"))[0][0] == "2024-01-02T00:00:00"


def test_an_unclear_decimal_mark_is_asked_about():
    text = hourly("time;load", "{t};{n}.250")
    with pytest.raises(Question, match="--decimal"):
        read(text)
    assert [read(text, decimal=mark).values[0] for mark in ("point", "comma")] == [1.25, 1250]


def test_several_areas_in_one_file_are_asked_about():
    text = hourly("HourUTC;PriceArea;SpotPriceEUR", "{t};DK1;7\n{t};DK2;{c}")
    with pytest.raises(Question, match="--where PriceArea=DK1"):
        read(text)
    assert read(text, where="PriceArea=DK2").values[:2].tolist() == [10.5, 11.5]


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "#DIV/0!", "-", "about 12"])
def test_a_gap_is_named_and_filled_only_on_request(cell):
    series = read(hourly("time,load", "{t},{v}").replace(",13.5", f",{cell}"))
    with pytest.raises(Question, match=r"'load' has no value for 2024-01-13 03:00 to 04:00 \(row 5"):
        rows(series)
    assert [rows(series, fill=fill)[3][1] for fill in ("linear", "previous", "zero")] == [13.5, 12.5, 0]


def test_a_missing_row_is_a_gap():
    with pytest.raises(Question, match="03:00 to 04:00"):
        rows(read(hourly("time,load", "{t},{v}").replace("2024-01-13 03:00:00,13.5\n", "")))


def test_a_value_too_few_is_refused():
    with pytest.raises(InputError, match="23 values"):
        read(hourly("load", "{v}", 23), day=DAY)


def test_a_day_outside_the_file_is_refused():
    with pytest.raises(InputError, match="covers 2024-01-13 00:00 to 2024-01-14 00:00"):
        rows(read(hourly("time,load", "{t},{v}")), date(2024, 1, 14))


def test_energies_add_up_and_powers_are_averaged():
    quarters = "".join(f"2024-01-13 00:{15 * step:02},{step + 1}\n" for step in range(4))
    energy = read("time,heat [kWh]\n" + quarters)
    assert rows(energy, step=60)[0][1] == 10
    assert rows(energy.in_unit("MW"), step=60)[0][1] == pytest.approx(0.01)
    assert rows(read("time,heat [kW]\n" + quarters), step=60)[0][1] == 2.5


@given(st.lists(st.integers(-500, 5000), min_size=96, max_size=96), st.sampled_from([5, 10, 20, 45, 60, 480]))
def test_resampling_keeps_the_energy(values, step):
    lines = (f"2024-01-13 {at // 4:02}:{at % 4 * 15:02},{value}" for at, value in enumerate(values))
    found = np.array([value for _, value in rows(read("\n".join(["time,P [MW]", *lines])), DAY, step)])
    assert found.sum() * step == pytest.approx(sum(values) * 15, abs=1e-4)


def test_a_price_in_another_currency_is_refused_and_cents_are_converted():
    with pytest.raises(InputError, match="is in DKK, but the case is in EUR"):
        read(hourly("time,Price (DKK/MWh)", "{t},{v}")).in_unit("¤/MWh", "EUR")
    assert read(hourly("time,Preis in ct/kWh", "{t},{v}")).in_unit("¤/MWh", "EUR").values[0] == 105
