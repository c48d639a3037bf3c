import pytest

from tests.formats.prices.lines import steps, timed


def priced(*prices):
    return ["time,price", *(f"2024-03-13 0{hour}:00,{price}" for hour, price in enumerate(prices))]


def test_a_reading_tells_its_period_and_the_sources_of_its_first_twelve_prices(reading):
    lines = timed("day,time,price", "{t:%d.%m.%Y,%H:%M},{i}.50", range(0, 900, 60))
    tariff, remarks, sources, *_ = reading(lines, start="2024-03-13 01:30", hours=12.25, timezone="Asia/Tokyo")
    assert (tariff.starts[:2], tariff.end, tariff.timezone) == ((0, 0.5), 12.25, "Asia/Tokyo")
    assert remarks["period"] == "2024-03-13 01:30+09:00 to 2024-03-13 13:45+09:00, 12.25 hours in 13 steps"
    assert (len(sources), sources[0]) == (12, (3, "13.03.2024 01:00", "1.50"))


def test_energy_becomes_power_by_the_length_of_its_interval(reading):
    assert reading(timed("time,x", "{t},{i}", [0, 15]), unit="kWh", is_power=True).tariff.prices == (0, 4)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("06:00", '--start: needs a date too, as in "2024-03-13 00:00"'),
        ("2024-03-13 01:00Z", "--start: has an offset, but the file's times have no zone; add --timezone"),
        ("2024-03-12 23:59", "lies outside the prices, which run from 2024-03-13 00:00 to 2024-03-13 03:00"),
        ("2024-03-13 03:00", "lies outside the prices"),
    ],
)
def test_a_start_must_lie_within_the_prices(refusal, start, message):
    assert message in refusal(priced(1, 2, 3, "-"), start=start)


def test_a_start_with_an_offset_is_an_instant(reading):
    assert reading(priced(1, 2, 3), start="2024-03-13 00:00Z", timezone="Europe/Berlin").tariff.prices == (2, 3)


FAULT = "row 4, column B (price): must be a number, not 'x'"
GAP = "there is no price from 2024-03-13 02:00 to 2024-03-13 03:00"
FORECAST = "--forecast estimates the later ones"
ADVICE = "choose another --start, or a --deadline or --hours of at most"


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (priced(1, 2, "", 4), {}, f"{GAP}; {ADVICE} 2"),
        (priced(1, 2, "", 4), {"hours": 3, "stops_at_gaps": True}, f"{GAP}; {ADVICE} 2"),
        (priced(1, 2, "x", 4), {}, f"{FAULT}; or {ADVICE} 2"),
        (priced(1, 2), {"hours": 1e30}, f"there is no price from 2024-03-13 02:00 on; {FORECAST}, or {ADVICE} 2"),
        (
            priced(1, 2, "x", 4),
            {"start": "2024-03-13 02:30"},
            f'{FAULT}; or begin with the next price, by --start "2024-03-13 03:00"',
        ),
        (
            [*priced(1, 2), "2024-03-13 03:00,x", "2024-03-13 04:00,5"],
            {"start": "2024-03-13 02:00"},
            "there is no price from 2024-03-13 02:00 to 2024-03-13 04:00; begin with the next price, by --start "
            '"2024-03-13 04:00"',
        ),
    ],
    ids=range(6),
)
def test_a_gap_within_the_hours_needed_is_refused(refusal, lines, options, message):
    assert refusal(lines, **options) == message


@pytest.mark.parametrize(
    ("lines", "options", "remark"),
    [
        (priced(1, 2, "", 4), {"stops_at_gaps": True}, GAP),
        (priced(1, 2, "x", 4), {"stops_at_gaps": True}, FAULT),
        (priced(1, 2, "x"), {}, FAULT),
        (priced(1, 2, "x"), {"hours": 2}, None),
        (priced(1, 2, 3), {"hours": 2}, None),
        (priced(1, 2, ""), {}, None),
    ],
    ids=range(6),
)
def test_a_gap_beyond_the_hours_needed_ends_the_tariff(reading, lines, options, remark):
    found = reading(lines, **options)
    assert (steps(found)[1:], found.remarks.get("cut short")) == (([0, 1, 2], [1, 2]), remark)


@pytest.mark.parametrize(("position", "hours"), [(1, 1), (2, 1), (3, 2), (4, 3)])
def test_a_row_without_a_time_is_a_gap_after_its_earlier_neighbour(reading, position, hours):
    lines = priced(1, 2, 3, 4, 5)
    lines.insert(position, "2024-02-30 00:00,9")
    tariff, remarks, *_ = reading(lines, stops_at_gaps=True)
    assert (tariff.end, remarks["cut short"][:6]) == (hours, f"row {position + 1},")


def test_in_a_falling_file_the_earlier_neighbour_stands_below(reading):
    header, *rows = priced(1, 2, 3, 4)
    assert (
        reading([header, rows[3], rows[2], "2024-02-30 00:00,9", rows[1], rows[0]], stops_at_gaps=True).tariff.end == 2
    )


def test_a_file_whose_prices_all_clash_names_the_first_clash(refusal):
    assert refusal(timed("time,price", "{t},{i}", [0, 0])).startswith("row 3: has the time of row 2")


SPRING = timed("time,price", "{t},{i}", range(0, 360, 60), "2024-03-31")


def test_a_price_for_a_skipped_hour_matters_only_in_summer(reading, refusal):
    remarks = reading(SPRING, timezone="Europe/Berlin", hours=2).remarks
    assert remarks["mended"] == "row 4 is left out, since the clocks skip its time"
    message = refusal(SPRING, timezone="Europe/Berlin", hours=2.001)
    assert message.startswith("row 4: has a price for 2024-03-31 02:00, which the clocks of Europe/Berlin skip")
    assert "give --timezone Etc/GMT-1;" in message


def test_a_stated_zone_stands_despite_a_price_for_a_skipped_hour(reading):
    assert reading(["time (CEST),price", *SPRING[1:]]).tariff.prices == (0, 1, 3, 4, 5)


def test_a_zone_of_half_hours_has_no_fixed_name(refusal):
    lines = timed("time,price", "{t},{i}", range(0, 360, 60), "2024-10-06")
    assert "leave out --timezone" in refusal(lines, timezone="Australia/Adelaide")
