"""Forecast prices are off by the forecast's own past errors."""

import numpy as np
import pytest

from fjsp_agents import simulate
from fjsp_agents.simulation.prices import PastErrors, past_errors
from fjsp_gym import Tariff, TariffPart, forecast_prices
from fjsp_gym.formats.prices.bill import Bill
from tests.fixed_shops import shop_of, step
from tests.simulation.plans import CERTAIN, plan_at


def jumping(days, tax_rate=0.0):
    """The price is 1, but 3 on the last known day. So the only error that the forecast has made is 2."""
    last = 24 * days
    part = TariffPart(name="market", starts=[0, last - 24], values=[1, 3], end=last)
    return forecast_prices(Bill((part,), tax_rate=tax_rate).tariff(), last + 200)


def bills(tariff, start, **arguments):
    shop = shop_of([step({0: 1})], idle_from="first-operation", tariff=tariff)
    outcome = simulate(plan_at(shop, start), futures=60, **CERTAIN, **arguments)
    return set(np.round(outcome.costs - outcome.planned.cost, 6)), " ".join(outcome.assumptions)


def test_the_errors_are_those_of_forecasts_that_saw_no_later_price():
    found = past_errors(jumping(9).parts[0], None)
    expected = np.zeros((5, 72))
    expected[0, 48:] = 2
    assert found.known_until == 216 and found.errors == pytest.approx(expected)


def test_past_the_errors_their_last_day_repeats():
    errors = PastErrors(10, np.arange(1.0, 49)[None])
    assert errors.at(0, np.array([9.5, 10, 11.5, 57, 58, 83])).tolist() == [0, 1, 2, 48, 25, 26]


def test_an_estimated_hour_is_off_either_way_with_its_tax_and_a_known_one_is_not():
    tariff = jumping(9, tax_rate=0.5)
    differences, assumptions = bills(tariff, 216 + 50)
    assert differences == {-3, 0, 3} and "one of 5 earlier days" in assumptions
    assert bills(tariff, 215)[0] == {0}
    assert bills(tariff, 216 + 50, uncertain_prices=False)[0] == {0}


@pytest.mark.parametrize("tariff", [jumping(6), Tariff(starts=[0], prices=[1], end=400, known_until=216)])
def test_without_a_record_of_errors_the_estimates_are_kept_and_the_output_says_so(tariff):
    differences, assumptions = bills(tariff, 266)
    assert differences == {0} and "the bill's spread is too narrow" in assumptions
