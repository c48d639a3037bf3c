from datetime import date, timedelta

import pytest

from fjsp_agents.backtesting.known_prices import WeekPrices
from fjsp_agents.backtesting.weeks import choose_weeks, known_until, laid_on, publications
from fjsp_gym import InputError, load_instance
from fjsp_gym.problem.clock import clock_of
from tests.backtesting.histories import SHOP, history

ONE_PM = timedelta(hours=13)


def origins(shop, prices, first_day=None, count=None):
    return [week.origin for week in choose_weeks(shop, prices, first_day, count)]


def test_weeks_begin_at_the_shops_own_time_of_the_week():
    prices = history(22)
    all_three = ["2024-03-18T06:00:00+01:00", "2024-03-25T06:00:00+01:00", "2024-04-01T06:00:00+02:00"]
    assert origins(SHOP, prices) == all_three
    assert origins(SHOP, prices, count=2) == all_three[1:]
    assert origins(SHOP, prices, date(2024, 3, 19), 1) == all_three[1:2]
    assert origins(load_instance("10J5M"), prices, count=1) == ["2024-04-01T00:00:00+02:00"]


def test_a_week_needs_the_whole_of_its_first_day():
    assert origins(SHOP, history(15, "2024-03-18T03:00+01:00")) == ["2024-03-25T06:00:00+01:00"]


def test_a_long_history_gives_its_last_year():
    found = origins(SHOP, history(7 * 60 + 1))
    assert (len(found), found[-1][:10]) == (52, "2025-05-05")


def test_estimated_prices_are_no_history():
    assert len(origins(SHOP, history(22).replace(known_until=24 * 16))) == 2


@pytest.mark.parametrize(
    ("prices", "first_day", "count", "message"),
    [
        (SHOP.tariff, None, None, "needs a history of prices with dates"),
        (history(7), None, None, "leaves 0 whole week"),
        (history(), None, 3, r"leaves 2 whole week\(s\) from Monday 2024-03-18 06:00, and 3 are needed"),
        (history(), date(2024, 1, 1), None, "cannot begin on 2024-01-01: the prices run from 2024-03-18"),
    ],
)
def test_weeks_without_prices_are_refused(prices, first_day, count, message):
    with pytest.raises(InputError, match=message):
        choose_weeks(SHOP, prices, first_day, count)


@pytest.mark.parametrize(
    ("origin", "hours"),
    [("2024-03-25T00:00+01:00", 167), ("2024-07-01T00:00+02:00", 168), ("2024-10-21T00:00+02:00", 169)],
)
def test_shifts_and_dates_keep_their_wall_times_when_the_clocks_change(origin, hours):
    prices = history(8, origin)
    (week,) = choose_weeks(SHOP, prices, None, None)
    shop = laid_on(SHOP, week, WeekPrices(prices, week).true())

    def wall(hour):
        return f"{clock_of(shop.tariff).time_at(hour):%a %H:%M}"

    assert shop.tariff.end == hours
    assert (wall(shop.jobs[2].release), wall(shop.jobs[2].due)) == ("Thu 08:00", "Sun 12:00")
    nights = [(wall(start), wall(end)) for start, end in shop.machines[0].off_shift]
    assert nights[5:7] == [("Sat 22:00", "Sun 06:00"), ("Sun 22:00", "Mon 06:00")]


def test_prices_are_known_until_midnight_and_from_their_publication_until_the_next():
    week = choose_weeks(SHOP, history(), None, None)[1]  # whose Sunday has 23 hours
    assert publications(week, ONE_PM) == [7, 31, 55, 79, 103, 127, 150]
    assert [known_until(week, hour, ONE_PM) for hour in (0, 6.99, 7, 18, 127)] == [18, 18, 42, 42, 161]
    assert known_until(week, 0, timedelta(hours=6)) == 42
