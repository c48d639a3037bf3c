import csv
import json
from datetime import timedelta

import pytest

from fjsp_agents import Backtest, backtest
from fjsp_agents.backtesting.known_prices import WeekPrices
from fjsp_agents.backtesting.one_week import Setting, daily_plans
from fjsp_agents.backtesting.outcome import headline
from fjsp_agents.backtesting.weeks import choose_weeks
from fjsp_gym import InputError, Instance
from tests.backtesting.histories import SHOP, history


def plans_under(prices):
    setting = Setting(SHOP, prices, timedelta(hours=13), deadline=None, min_gain=0, evaluations=400, seed=0)
    week = choose_weeks(SHOP, prices, None, 1)[0]
    return [(plan.instance, plan.front) for plan in daily_plans(setting, week, WeekPrices(prices, week), 1)]


@pytest.mark.parametrize("day", [1, 2, 3])
def test_no_plan_sees_a_price_before_it_is_published(day):
    """Other prices from some day on change nothing until 13:00 on the day before, and are seen from then on."""
    prices = history()
    first_changed = 24 * (7 + day)
    other = prices.replace(prices=prices.prices[:first_changed] + history(seed=1).prices[first_changed:])
    plans, other_plans = plans_under(prices), plans_under(other)
    assert plans[:day] == other_plans[:day]
    shop, other_shop = plans[day][0], other_plans[day][0]
    assert shop.now == 24 * (day - 1) + 7
    assert shop.tariff.prices[24 * day - 6] != other_shop.tariff.prices[24 * day - 6]


def one_job(**fields):
    """An hour at 10 kW, in a week that begins on Monday at 00:00."""
    jobs = [{"operations": [{"options": [{"machine": 0, "time": 1}]}], **fields}]
    return Instance.from_dict({"name": "press", "machines": [{"power": [10]}], "jobs": jobs})


@pytest.fixture(scope="module")
def by_hand():
    """The price is 0.30 but for 0.20 at noon. Unforeseeably, Monday's is 0.10, and Thursday's 0.01."""
    prices = [0.2 if hour % 24 == 12 else 0.3 for hour in range(24 * 14)]
    prices[24 * 7 + 12] = 0.1
    prices[24 * 10 + 12] = 0.01
    tariff = history(14, "2024-06-03T00:00+02:00").replace(prices=prices)
    return backtest(one_job(), tariff, weeks=1, evaluations=400, workers=1)


def test_the_three_bills_of_a_week_worked_by_hand(by_hand):
    (week,) = by_hand.weeks
    assert (week.ignoring.cost, week.planned.cost, week.hindsight.cost) == pytest.approx((3, 1, 0.1))
    assert (by_hand.saving, by_hand.possible_saving, week.planned.energy) == pytest.approx((2, 2.9, 10))


def test_replanning_takes_a_cheap_hour_once_it_is_published_and_pays_its_true_price():
    prices = [0.3] * 24 * 14
    prices[24 * 10 + 12] = -0.5
    tariff = history(14, "2024-06-03T00:00+02:00").replace(prices=prices)
    (week,) = backtest(one_job(release=72), tariff, weeks=1, evaluations=400, workers=1).weeks
    assert (week.ignoring.cost, week.planned.cost) == pytest.approx((3, -5))
    assert week.replans == 3 and week.moves >= 1


def test_the_bills_do_not_depend_on_the_workers():
    seen = []
    run = {"evaluations": 200, "deadline": 100}
    parallel = backtest(SHOP, history(22), workers=2, progress=lambda *counts: seen.append(counts), **run)
    assert parallel == backtest(SHOP, history(22), workers=1, **run)
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_the_files_hold_the_bills(by_hand, tmp_path):
    by_hand.save(tmp_path)
    assert json.loads((tmp_path / "backtest.json").read_text())["format"] == "fjsp-backtest/1"
    assert Backtest.load(tmp_path) == by_hand
    with (tmp_path / "weeks.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["start"], float(row["planned cost (EUR)"])) == ("2024-06-10T00:00:00+02:00", 1)
    assert (tmp_path / "backtest.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_save_leaves_the_earlier_files(by_hand, tmp_path, monkeypatch):
    def fail(*_):
        raise InputError("the disk is full")

    by_hand.save(tmp_path)
    monkeypatch.setattr("fjsp_agents.backtesting.outcome.save_figure", fail)
    with pytest.raises(InputError, match="the disk is full"):
        by_hand.replace(shop="another").save(tmp_path)
    assert Backtest.load(tmp_path) == by_hand


def test_the_headline_claims_no_money_from_assumed_figures(by_hand):
    assert headline(by_hand) == "planning day by day would have saved 2.00 EUR (66.7%) in 1 week"
    assumed = one_job().replace(notes=["No power is given for press, so each is taken to draw 1 kW."])
    outcome = backtest(assumed, history(), weeks=1, evaluations=100, workers=1)
    assert headline(outcome) == "no saving in money can be stated, since the powers were assumed"


@pytest.mark.parametrize(
    ("shop", "arguments", "message"),
    [
        (SHOP, {"published": "noonish"}, "published must be a time of day"),
        (SHOP, {"published": "25:00"}, "published must be a time of day"),
        (SHOP, {"first_day": "March"}, "must be a date such as"),
        (SHOP, {"weeks": 0}, "weeks"),
        (SHOP, {"deadline": "2024-01-20"}, "within the shop's own week, which begins at Monday 06:00"),
        (one_job(release=167.5), {"evaluations": 100}, "no plan was found that ends before the next week begins"),
        (SHOP.replace(now=3), {}, "nothing has begun"),
        (SHOP, {"deadline": 20, "evaluations": 100}, "the week from 2024-03-18: no plan was found that meets"),
    ],
)
def test_bad_input_is_named(shop, arguments, message):
    with pytest.raises(InputError, match=message):
        backtest(shop, history(), **arguments)
