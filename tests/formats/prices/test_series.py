import pytest

from fjsp_gym.problem.limits import MOST
from tests.formats.prices.lines import timed


@pytest.mark.parametrize(
    ("top", "column"),
    [
        ([], "column 2"),
        (["Day-ahead"], "column 2"),
        (["Day-ahead", "time,Hub   price"], "Hub price"),
        (["time,Hub", "String,Number"], "Hub"),
        (["String,Number"], "Number"),
        (["time,Hub", ",real"], "Hub real"),
        (["time,Hub", "CET,EUR/MWh"], "Hub EUR/MWh"),
        (["Title", "time,Hub", "CET,EUR/MWh"], "Hub EUR/MWh"),
        (["Day-ahead", ",Hub"], "Hub"),
        (["Source,exchange", "time,Hub"], "Hub"),
        (["Unit,EUR/MWh", "time,EUR/MWh"], "EUR/MWh"),
        ([",Report", "time,EUR/MWh"], "EUR/MWh"),
    ],
    ids=str,
)
def test_the_header_is_one_row_or_two_or_none(reading, top, column):
    assert reading([*top, *timed("", "{t},{i}")[1:]]).remarks["column"] == column


@pytest.mark.parametrize(
    ("header", "cells", "unit", "currency", "price"),
    [
        ("time,price,unit", "50,EUR/MWh", "EUR/MWh", "EUR", 0.05),
        ("Prices in $/MWh\ntime,price", "50", "$/MWh", "USD", 0.05),
        ("time,ct/kWh,unit", "50,EUR/MWh", "ct/kWh", "EUR", 0.5),
        ("time,per MWh,currency", "50,SEK", "SEK per MWh", "SEK", 0.05),
        ("All in £\ntime,per MWh", "50", "GBP per MWh", "GBP", 0.05),
        ("time,nokPrice per MWh", "50", "NOK per MWh", "NOK", 0.05),
        ("The euro zone, gbx and USD\ntime,per MWh,x", "50,", "USD per MWh", "USD", 0.05),
        ("Billed in USD\ntime,EUR/MWh", "50", "EUR/MWh", "EUR", 0.05),
        ("Billed in AUD\ntime,c/kWh", "50", "c/kWh", None, 0.5),
        ("Billed in AUD\ntime,¢/kWh", "50", "AUD ¢/kWh", "AUD", 0.5),
        ("Billed in AUD\ntime,Cent/kWh", "50", "AUD Cent/kWh", "AUD", 0.5),
        ("time,entryPerArea.SE3", "50", "per MWh", None, 0.05),
    ],
)
def test_the_unit_and_the_currency_come_from_wherever_they_stand(reading, header, cells, unit, currency, price):
    tariff, remarks, *_ = reading(timed(header, "{t}," + cells), unit=None)
    assert (remarks["unit"], tariff.currency, tariff.prices[-1]) == (unit, currency, price)


def with_units(*units):
    return ["time,price,unit", *(f"2024-03-13 0{n}:00,50,{unit}" for n, unit in enumerate(units))]


def test_each_row_may_have_its_own_unit_of_the_same_currency(reading, refusal):
    mixed = with_units("EUR/MWh", "ct/kWh", "per kWh", "")
    assert reading(mixed, unit=None).tariff.prices == (0.05, 0.5, 50, 0.05)
    assert reading(mixed, unit="EUR/kWh").tariff.prices == (50,) * 4
    message = refusal(with_units("EUR/MWh", "USD/MWh", "EUR/MWh"), unit=None)
    assert message.startswith("row 3, column B (price): is in USD/MWh, unlike the first row")


def test_a_profile_takes_neither_a_currency_nor_a_unit_of_price(reading):
    lines = timed("Billed in EUR\ntime,MW,note", "{t},2,EUR/MWh")
    tariff, remarks, *_ = reading(lines, unit=None, is_power=True)
    assert (remarks["unit"], tariff.prices[0]) == ("MW", 2000)


def test_a_column_with_as_many_words_as_numbers_is_a_label(reading):
    assert reading(["time,a,b", "2024-03-13 00:00,x,1", "2024-03-13 01:00,5,2"]).tariff.prices == (1, 2)


@pytest.mark.parametrize(("count", "ending"), [(10, "13, 14, without a time"), (11, "13, 14, ..., without a time")])
def test_the_first_ten_rows_that_are_left_out_are_named(reading, count, ending):
    lines = timed("time,price", "{t},{i}", range(0, 1200, 60))
    assert reading(lines[:4] + ["Mean,1"] * count + lines[4:]).remarks["left out"].endswith(ending)


@pytest.mark.parametrize(
    ("header", "values", "is_refused"),
    [
        ("total (kWh)", "1 2 - 3 4", True),
        ("total (kWh)", "1 2 3 3", False),
        ("total (kWh)", "1 2 4 3", False),
        ("total (kW)", "1 2 3 4", False),
        ("use (kWh)", "1 2 3 4", False),
    ],
)
def test_only_a_meters_rising_energy_is_refused(reading, refusal, header, values, is_refused):
    lines = [f"time,{header}", *(f"2024-03-13 0{n}:00,{value}" for n, value in enumerate(values.split()))]
    if is_refused:
        assert "only rises, as a meter's readings do" in refusal(lines, unit=None, is_power=True)
    else:
        assert reading(lines, unit=None, is_power=True).tariff.prices[:2] == (1, 2)


def test_power_per_kwp_needs_a_given_unit(reading, refusal):
    lines = timed("time,kW/kWp", "{t},{i}")
    assert "is per kWp" in refusal(lines, unit=None, is_power=True)
    assert reading(lines, unit="kW", is_power=True).tariff.prices == (0, 1, 2)
    assert reading(timed("time,kW/kWp in EUR/kWh", "{t},{i}"), unit=None).tariff.prices == (0, 1, 2)


def test_too_many_steps_are_refused_before_their_dates_are_read_unless_a_part_will_do(reading, refusal, monkeypatch):
    monkeypatch.setitem(MOST, "price steps", 3)
    lines = timed("time,price", "{t},{i}", [0, 60, 120, 300])
    assert reading([*lines[:4], "2024-03-13 03:00,"]).tariff.end == 3
    for part in ({"hours": 3}, {"stops_at_gaps": True}, {"start": "2024-03-13 05:00"}):
        assert reading(lines, **part).tariff.end <= 3
    monkeypatch.setattr("fjsp_gym.formats.prices.series.read_times", None)
    assert refusal(lines) == "4 price steps are over the limit of 3; give a shorter period, or let the steps repeat"
