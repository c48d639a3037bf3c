"""The rules for a tariff's steps, and the default tariff."""

import math

import pytest

from fjsp_gym import PAPER_TARIFF, InputError, Tariff

STEPS = {"starts": [0, 1, 2], "prices": [1, -1e12, 1e12], "end": 2.5}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prices": [1, 2]}, "3 starts but 2 prices"),
        ({"starts": [0.5, 1, 2]}, r"starts\[0\] must be 0"),
        ({"starts": [0, 0, 2]}, r"starts\[1\] is 0"),
        ({"starts": [0, 2, 1]}, r"starts\[2\] is 1"),
        ({"end": 2}, r"end \(2\) must come after the last start \(2\)"),
        ({"starts": [0], "prices": [1], "end": 0.0009}, "end: must be greater"),
        ({"starts": [], "prices": []}, "needs at least 1"),
        ({"prices": [1, 1, -2e12]}, r"prices\[2\]"),
        ({"prices": [1, 1, 2e12]}, r"prices\[2\]"),
        ({"origin": "Monday"}, "origin: must be an ISO time"),
        ({"timezone": "Berlin"}, "timezone: must be an IANA name"),
    ],
)
def test_wrong_steps_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        Tariff.from_dict(STEPS | changes)


def test_a_tariff_ends_unless_it_repeats():
    assert (Tariff(**STEPS).horizon, Tariff(**STEPS, repeat=True).horizon) == (2.5, math.inf)
    assert Tariff(starts=[0], prices=[1], end=0.001, origin=None, timezone=None).horizon == 0.001


def test_a_valid_clock_is_kept_as_it_was_written():
    tariff = Tariff(**STEPS, origin="2024-03-29T06:00", timezone="Europe/Berlin")
    assert (tariff.origin, tariff.timezone) == ("2024-03-29T06:00", "Europe/Berlin")


def test_the_default_is_the_papers_daily_tariff():
    expected = {"starts": [0, 7, 11, 17, 21], "prices": [5, 8, 10, 8, 5], "end": 24, "repeat": True}
    assert PAPER_TARIFF.to_dict() == expected


MARKET = {"name": "market", "starts": [-24, 0, 2], "values": [0.5, 0.1, 0.2], "end": 6}
FEE = {"name": "fee", "starts": [0, 1], "values": [0.0, 0.1], "end": 2, "repeat": True}
CO2 = {"name": "co2", "starts": [0], "values": [0.4], "end": 4}
# (market + fee + 0.1) * 1.5 + 100 * 0.4 / 1000
BILL = {"starts": [0, 1, 2, 3], "prices": [0.34, 0.49, 0.49, 0.64], "end": 4, "parts": [MARKET, FEE]}
BILL |= {"adder": 0.1, "tax_rate": 0.5, "co2": CO2, "carbon_price": 100}


def test_a_tariff_keeps_its_parts_and_a_plain_one_writes_no_new_key():
    bill = Tariff.from_dict(BILL)
    assert Tariff.from_dict(bill.to_dict()) == bill
    assert bill.to_dict()["parts"] == [MARKET, FEE]
    assert list(Tariff(starts=[0], prices=[1], end=2).to_dict()) == ["starts", "prices", "end", "repeat"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"adder": 0.2}, "the price at hour 0 is 0.34, but its parts come to 0.49"),
        ({"starts": [0, 1], "prices": [0.34, 0.49]}, "the price at hour 3 is 0.49, but its parts come to 0.64"),
        ({"co2": None}, "no co2"),
        ({"parts": []}, "no parts to add it to"),
        ({"parts": [MARKET, FEE | {"name": "market"}]}, "different names"),
        ({"end": 5}, "'co2' ends at hour 4, before the prices do"),
        ({"known_until": 4}, "must come before the end"),
        ({"parts": [MARKET | {"starts": [1, 2, 3]}, FEE]}, "must be 0, or less"),
        ({"parts": [MARKET | {"known_until": -25}, FEE]}, "must not come before the first start"),
    ],
)
def test_parts_that_do_not_fit_the_prices_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        Tariff.from_dict(BILL | changes)
