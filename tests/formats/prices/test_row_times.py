import pytest

from tests.formats.prices.lines import hourly, numbered, steps, timed


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9999-12-31 00:00,,1", "row 4, column A (start): 9999-12-31 lies beyond the calendar"),
        ("0001-01-01 00:00,,1", "row 4, column A (start): 0001-01-01 lies beyond the calendar"),
        ("2 o'clock,,1", 'row 4, column A (start): "2 o\'clock" is not a date and time'),
        ("2024-03-13 02:00,2024-02-30,1", "row 4, column B (end): '2024-02-30' is no date or time that exists"),
    ],
)
def test_a_time_that_cannot_be_read_is_named_with_its_cell(reading, row, message):
    lines = [*timed("start,end,price", "{t},{next},{i}", [0, 60]), row]
    assert reading(lines).remarks["cut short"] == message


def test_a_file_without_a_readable_time_names_the_first(refusal):
    assert refusal(["time,price", "2024-02-30 00:00,1", "2024-02-31 00:00,2"]).startswith("row 2, column A (time)")


def test_an_open_order_of_dates_is_no_fault_of_a_row_and_a_settled_one_is_told(reading, refusal):
    assert refusal(timed("time,price", "03/04/2024 {t:%H:%M},{i}")).startswith("'03/04/2024 00:00' may be")
    remarks = reading(["day,price", "03/04/2024,1", "04/04/2024,2"]).remarks
    assert remarks["dates"] == "day first, since only then do the days follow one another"


@pytest.mark.parametrize(
    ("times", "seconds"),
    [
        (["00:00:00", "00:05:10", "00:10:01"], [0, 300, 600]),
        (["00:00:00", "00:05:11", "00:10:22"], [0, 311, 622]),
        (["00:00:00", "00:01:01", "00:02:02"], [0, 61, 122]),
        (["00:00:00", "00:00:05", "00:00:10"], [0, 5, 10]),
    ],
)
def test_a_loggers_few_seconds_are_dropped_unless_they_tell_rows_apart(reading, times, seconds):
    tariff = reading(["time,price", *(f"2024-03-13 {time},1" for time in times)]).tariff
    assert [round(3600 * start) for start in tariff.starts] == seconds


@pytest.mark.parametrize(
    ("intervals", "seconds"),
    [
        ([("00:00", "00:59"), ("01:00", "01:59")], 7200),
        ([("00:00", "00:04:59"), ("00:05", "00:09:59")], 600),
        ([("00:00", "00:24"), ("00:25", "00:54")], 3300),
        ([("00:00", "00:58"), ("01:00", "01:58")], 3480),
        ([("00:00", "00:59:30"), ("01:00", "01:59:30")], 3570),
        ([("00:02", "00:03"), ("00:03", "00:04")], 120),
    ],
)
def test_an_end_just_short_of_a_round_time_leaves_no_gap(reading, intervals, seconds):
    lines = ["start,end,price", *(f"2024-03-13 {start},2024-03-13 {end},1" for start, end in intervals)]
    assert round(3600 * reading(lines, stops_at_gaps=True).tariff.end) == seconds


def test_an_end_at_the_end_of_time_is_not_rounded(reading):
    lines = ["start,end,price", "2024-03-13 01:00,9999-12-31 23:59,0", "2024-03-13 02:00,2024-03-13 03:00,1"]
    assert steps(reading(lines)) == hourly(2, "2024-03-13T01:00")


def test_24_00_makes_times_ends_unless_they_are_said_to_be_starts(reading):
    lines = ["time,price", "2024-03-13 23:00:00,0", "2024-03-13 24:00:00,1"]
    assert steps(reading(lines)) == hourly(2, "2024-03-13T22:00")
    assert steps(reading(lines, times="start")) == hourly(2, "2024-03-13T23:00")


def test_an_interval_in_one_cell_has_its_own_end(reading):
    assert steps(reading(timed("period end,price", "{t} - {next},{i}"))) == hourly(3)


@pytest.mark.parametrize(
    ("pattern", "minutes", "is_asked"),
    [
        ("{t}", range(60, 1441, 60), True),
        ("{t}", [60, 120, 1440], True),
        ("{t}Z", range(30, 1441, 30), True),
        ("{t:%Y-%m-%d,%H:%M}", range(60, 1441, 60), True),
        ("{t}Z", range(60, 1441, 60), False),
        ("{t}", range(120, 1441, 120), False),
        ("{t}", range(120, 1441, 60), False),
        ("{t}", range(60, 1381, 60), False),
        ("{t} - {next}", range(60, 1441, 60), False),
    ],
)
def test_times_from_just_after_midnight_to_midnight_are_asked_about(reading, refusal, pattern, minutes, is_asked):
    lines = timed("date,time,price" if "," in pattern else "time,price", pattern + ",{i}", minutes)
    if is_asked:
        assert f"run from 2024-03-13 {minutes[0] // 60:02}:{minutes[0] % 60:02} to 2024-03-14 00:00," in refusal(lines)
    else:
        assert reading(lines).tariff.origin.startswith(f"2024-03-13T{minutes[0] // 60:02}:00")


@pytest.mark.parametrize(
    ("names", "remark"),
    [
        (["CET", "CET"], "Europe/Berlin, by the title"),
        (["-03:30", "-03:30"], "UTC-03:30, by the title"),
        (["CET", "MEZ"], "UTC+01:00, as the file begins"),
        (["CET", "local"], "as written, in no zone"),
    ],
)
def test_a_column_of_zones_is_a_title_or_offsets(reading, names, remark):
    rows = (f"2024-03-13 0{n}:00,2024-03-13 0{n}:30,{name},{n}" for n, name in enumerate(names))
    tariff, remarks, *_ = reading(["start,end,time zone,price", *rows], stops_at_gaps=True)
    assert (remarks["times"].partition(";")[0], tariff.end) == (remark, 0.5)


def test_an_offset_in_the_cell_wins_over_the_column_of_zones(reading):
    lines = ["time,tz,price", "2024-03-13 00:00Z,CET,0", "2024-03-13 01:00,UTC,1"]
    assert steps(reading(lines)) == hourly(2)


@pytest.mark.parametrize(
    ("names", "remark"),
    [
        (["EST", "EDT"], "America/New_York, by the title"),
        (["EST", "EDT", "CET"], "as written, in no zone"),
        (["EST", "UTC-4"], "as written, in no zone"),
    ],
)
def test_numbered_hours_take_no_offsets_but_two_names_tell_their_zone(reading, names, remark):
    rows = (f"2024-03-13,{n + 1},{names[n % len(names)]},{n}" for n in range(24))
    found = reading(["day,hour,time zone,price", *rows])
    assert (found.remarks["times"].partition(";")[0], steps(found)) == (remark, hourly(24))


def test_times_of_day_take_the_offsets_beside_them(reading):
    lines = ["day,time,tz,price", "2024-03-13,00:00,UTC,0", "2024-03-13,02:00,CET,1"]
    assert steps(reading(lines)) == hourly(2)


def test_a_blank_row_for_the_skipped_hour_does_not_make_the_day_ordinary(reading):
    lines = [*numbered("day,hour,price", "2024-03-31,{n},{i}", 23), "2024-03-31,24,", "2024-04-01,1,23"]
    assert steps(reading(lines)) == hourly(24, "2024-03-31T00:00")
