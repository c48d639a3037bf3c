"""The forecast of hourly prices."""

import numpy as np
import pytest

from fjsp_gym import InputError
from fjsp_gym.problem.forecast import forecast_hourly

DAY = np.arange(24.0)
WEEK = np.concatenate([DAY + 100] * 5 + [DAY] * 2)  # from Monday


def test_one_day_is_repeated_from_whatever_hour_it_begins():
    assert forecast_hourly(DAY, 60, weekday=4, hour=13) == pytest.approx(np.tile(DAY, 3)[:60])


@pytest.mark.parametrize("first", [0, 24 * 3 + 7, 24 * 6])
def test_a_weekend_is_told_from_working_days(first):
    weeks = np.tile(WEEK, 7)
    weekday, hour = divmod(first, 24)
    forecast = forecast_hourly(weeks[first : first + 700], 168, weekday=weekday, hour=hour)
    assert forecast == pytest.approx(weeks[first + 700 : first + 868], abs=12)


def test_the_latest_deviation_is_carried_on_and_fades():
    forecast = forecast_hourly([50] * 671 + [150], 240, weekday=0, hour=0)
    assert forecast[0] > 90
    assert forecast[0] > forecast[24] > forecast[48] > 50
    assert forecast[216] == pytest.approx(50, abs=3)


def test_prices_older_than_four_weeks_do_not_count():
    assert forecast_hourly([999] * 5 + [7] * 672, 30, weekday=0, hour=0) == pytest.approx([7] * 30)


def test_less_than_a_day_is_refused():
    with pytest.raises(InputError, match="at least 24 hours of prices, not 23"):
        forecast_hourly(DAY[1:], 1, weekday=0, hour=0)
