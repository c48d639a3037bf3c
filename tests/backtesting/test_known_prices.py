import numpy as np
import pytest

from fjsp_agents.backtesting.known_prices import WeekPrices, market_parts
from fjsp_agents.backtesting.weeks import choose_weeks
from fjsp_gym import TariffPart
from tests.backtesting.histories import SHOP, history

MARKET = history()
WEEK = choose_weeks(SHOP, MARKET, None, None)[1]
FIRST = 7 * 24 + 6  # the history's hour at which that week begins
HOURS = np.arange(167)


def hourly(tariff):
    return np.array(tariff.prices)[np.searchsorted(tariff.starts, HOURS, side="right") - 1]


def part(name, tariff):
    return TariffPart(name=name, starts=tariff.starts, values=tariff.prices, end=tariff.end)


def test_the_known_hours_are_true_and_the_others_are_estimates():
    prices = WeekPrices(MARKET, WEEK)
    true, known = hourly(prices.true()), hourly(prices.known_until(42))
    assert true.tolist() == list(MARKET.prices[FIRST : FIRST + 167])
    assert (known[:42] == true[:42]).all() and (known[42:] != true[42:]).all()
    assert prices.known_until(42).known_until == 42


def test_fees_and_tax_are_known_ahead_but_the_co2_is_not():
    fee = MARKET.replace(prices=np.random.default_rng(1).choice([0.02, 0.09], len(MARKET.prices)).tolist())
    co2 = history(seed=2)
    total = (np.array(MARKET.prices) + fee.prices + 0.02) * 1.25 + 0.1 * np.array(co2.prices)
    bill = MARKET.replace(
        prices=total.tolist(),
        parts=[part("fee", fee), part("market", MARKET)],
        adder=0.02,
        tax_rate=0.25,
        co2=part("co2", co2),
        carbon_price=100,
    )
    market_forecast, co2_forecast = (hourly(WeekPrices(each, WEEK).known_until(18)) for each in (MARKET, co2))
    expected = (market_forecast + fee.prices[FIRST : FIRST + 167] + 0.02) * 1.25 + 0.1 * co2_forecast
    assert hourly(WeekPrices(bill, WEEK).known_until(18)) == pytest.approx(expected)
    assert hourly(WeekPrices(bill, WEEK).true()) == pytest.approx(total[FIRST : FIRST + 167])


def test_a_second_part_that_changes_by_the_hour_is_not_known_ahead_either():
    other = MARKET.replace(prices=np.round(history(seed=1).prices, 3).tolist())
    total = np.add(MARKET.prices, other.prices).tolist()
    bill = MARKET.replace(prices=total, parts=[part("market", MARKET), part("balancing", other)])
    assert market_parts(bill) == ["market", "balancing"]


def test_a_repeating_fee_keeps_its_hours():
    fee = TariffPart(name="fee", starts=[0, 6.5], values=[0, 1], end=24, repeat=True)
    flat = TariffPart(name="market", starts=[0], values=[0.1], end=MARKET.end)
    starts = [24 * day + hour for day in range(15) for hour in fee.starts]
    bill = MARKET.replace(starts=starts, prices=[0.1, 1.1] * 15, parts=[flat, fee])
    true = WeekPrices(bill, WEEK).true()
    steps = np.searchsorted(true.starts, [0.4, 0.6, 17.9, 18.1, 24.4, 24.6]) - 1
    assert np.take(true.prices, steps).tolist() == [0.1, 1.1, 1.1, 0.1, 0.1, 1.1]
