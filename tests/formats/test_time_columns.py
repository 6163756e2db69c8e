"""Elapsed time, several columns of times, and the user's choice among them."""

import pytest

from chpd.formats.notes import Question
from tests.formats.samples import FAULTS
from tests.formats.test_series import DAY, hourly, read, rows


def minutes(series):
    return ((series.starts - read("t/s,v\n0,1\n1,1", day=DAY).starts[0]) / 60).tolist()


def test_minutes_may_begin_below_zero(chpd_command):
    ran = chpd_command("series", FAULTS / "minutes_column.csv", "--day", "2024-01-15", "--column", "supply")
    assert ran.out.split()[1:4] == [
        "2024-01-14T23:50:00,80",
        "2024-01-14T23:55:00,81",
        "2024-01-15T00:00:00,82",
    ]


@pytest.mark.parametrize("choice", [[], ["--time-column", "Zeit"]])
def test_the_unit_of_a_count_is_asked_for(chpd_command, choice):
    command = ["series", FAULTS / "zeit_no_unit.csv", "--day", "2024-01-15", *choice]
    assert "--time-unit min (minutes)" in chpd_command(*command).err
    assert chpd_command(*command, "--time-unit", "min").out.split()[2] == "2024-01-15T00:01:00,71"


def test_a_gap_of_a_second_is_named(chpd_command):
    ran = chpd_command("series", FAULTS / "gap_in_seconds.csv", "--day", "2024-01-15")
    assert "no value for 2024-01-15 00:00:03 to 00:00:04" in ran.err


def test_a_column_that_was_not_chosen_may_be_damaged(chpd_command):
    ran = chpd_command("series", FAULTS / "time_column_ignored.csv", "--time-column", "local_time")
    assert ran.out.split()[1:] == [f"2023-01-{day:02}T00:00:00+01:00,{day}" for day in range(1, 16)]


@pytest.mark.parametrize(
    ("header", "counts"),
    [
        ("Time [ms]", [0, 1_800_000, 3_600_000]),
        ("Laufzeit in s", [0, 1800, 3600]),
        ("Duration (min) since start", [0, 30, 60]),
        ("Dauer_min", [0, 30, 60, 90]),
        ("Minutes", [0, 30, 60]),
        ("elapsed_h", [0, 0.5, 1]),
        ("Hours", [0, 0.5, 1]),
        ("t (d)", [0, 0.0208333, 0.0416667]),
        ("time", ["0 min", "30 min", "60 min"]),
    ],
)
def test_elapsed_time_is_read_in_its_unit(header, counts):
    text = "\n".join([f"{header};flow", *(f"{count};7" for count in counts)])
    assert minutes(read(text, day=DAY))[:3] == [0, 30, 60]


@pytest.mark.parametrize("head", ["time [min],flow\nmin,-", "time,flow\nmin,kg/s"])
def test_a_row_of_units_may_give_or_repeat_the_unit_of_time(head):
    assert minutes(read(f"{head}\n0,7\n30,8\n60,9", day=DAY)) == [0, 30, 60]


def test_a_faulty_first_value_does_not_turn_its_row_into_the_header():
    series = read("time [min],flow\n0,#DIV/0!\n30,8\n60,9\n90,9", day=DAY)
    assert (series.name, series.gaps()) == ("flow", ["2024-01-13 00:00 to 00:30 (row 2 holds '#DIV/0!')"])


def test_seconds_late_in_a_run_are_no_spreadsheet_dates():
    assert minutes(read("time [s],flow\n45000,1\n45060,2\n45120,3\n45180,3", day=DAY)) == [750, 751, 752, 753]


def test_a_stopwatch_runs_past_24_hours():
    text = "\n".join(["Duration,flow", *(f"{hour}:00:00,{hour}" for hour in range(0, 48, 6))])
    assert minutes(read(text, day=DAY))[-1] == 42 * 60


def test_temperatures_called_t_are_no_times():
    assert read(hourly("T,T min", "{v},{v}"), day=DAY).name == "T"


def test_one_of_several_counts_is_chosen_and_none_is_taken_for_values():
    text = "time [s],t/min,flow\n0,10,7\n600,20,8\n1200,30,9"
    assert (minutes(series := read(text, day=DAY)), series.name) == ([0, 10, 20], "flow")
    assert (minutes(series := read(text, day=DAY, time_column="t/min")), series.name) == (
        [10, 20, 30],
        "flow",
    )


def test_a_count_may_be_chosen_beside_dates():
    text = hourly("Exported,Offset,flow", "2020-05-05 12:00,{s},{v}")
    assert minutes(read(text, day=DAY, time_column="Offset"))[:2] == [0, 60]


@pytest.mark.parametrize(("head", "row"), [("date,hour,v", "{n}"), ("date,time [s],v", "{s}")])
def test_a_count_gives_the_time_of_day_beside_a_date(head, row):
    assert rows(read(hourly(head, "{t:%Y-%m-%d}," + row + ",{v}")))[5] == ("2024-01-13T05:00:00", 15.5)


def test_hours_beside_a_date_may_be_chosen():
    text = hourly("date,hour,v", "{t:%Y-%m-%d},{n},{v}")
    assert rows(read(text, time_column="hour"))[5] == ("2024-01-13T05:00:00", 15.5)


@pytest.mark.parametrize("header", ["time", "Zeitpunkt", "timestep"])
def test_six_numbered_rows_are_not_spread_over_the_day_unasked(header):
    with pytest.raises(Question, match="--time-unit"):
        read(hourly(f"{header},load", "{h},{v}", 6), day=DAY)


def test_the_users_zone_overrides_the_offsets_in_a_file():
    text = hourly("time,load", "{t:%Y-%m-%dT%H:%M}Z,{v}")
    assert rows(read(text, file_timezone="Europe/Berlin"))[0][0] == "2024-01-13T00:00:00+01:00"
