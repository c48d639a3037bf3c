"""A forecast of hourly prices from their own history."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fjsp_gym.problem.errors import InputError

DAY = 24  # hours
HISTORY_HOURS = 28 * DAY  # older prices are not looked at
_SATURDAY = 5
_SUNDAY = 6
_AGE_WEIGHT = 0.93  # of a day, against that of the day after it
_OTHER_WEEKEND_DAY_WEIGHT = 0.5  # of a Saturday for a Sunday, and the reverse
_OTHER_KIND_WEIGHT = 0.02  # so that working days can stand in for a weekend that the history lacks
_LAST_HOUR_SHARE = 0.7  # of the deviation that is carried on; the rest is the last day's mean
_HOURLY_FADE = 0.985  # what an hour leaves of that deviation


def forecast_hourly(history: ArrayLike, count: int, *, weekday: int, hour: int) -> NDArray[np.float64]:
    """Return the `count` hourly prices that follow a history of at least a day.

    `weekday` (0 is Monday) and `hour` (of the day) are those of the history's first price. Each later price is a
    weighted mean of the same hour on earlier days, in which recent days of the same kind count most, plus the latest
    deviation from such means, which fades.
    """
    prices = np.asarray(history, dtype=np.float64)
    if len(prices) < DAY:
        raise InputError(f"a forecast needs at least {DAY} hours of prices, not {len(prices)}")
    next_hour = DAY * weekday + hour + len(prices)  # since a Monday's midnight
    prices = prices[-HISTORY_HOURS:]
    profile = _weekly_profile(prices, next_hour)
    deviations = prices[-DAY:] - profile[np.arange(next_hour - DAY, next_hour) % len(profile)]
    deviation = _LAST_HOUR_SHARE * deviations[-1] + (1 - _LAST_HOUR_SHARE) * deviations.mean()
    ahead = np.arange(count)
    forecast: NDArray[np.float64] = profile[(next_hour + ahead) % len(profile)] + deviation * _HOURLY_FADE**ahead
    return forecast


def _weekly_profile(prices: NDArray[np.float64], next_hour: int) -> NDArray[np.float64]:
    """Return the usual price of each hour of the week, from Monday's midnight."""
    ages = np.arange(len(prices), 0, -1)
    hours_of_week = (next_hour - ages) % (7 * DAY)
    weights = _AGE_WEIGHT ** (ages / DAY)
    weight_sums = np.bincount(hours_of_week, weights, 7 * DAY).reshape(7, DAY)
    price_sums = np.bincount(hours_of_week, weights * prices, 7 * DAY).reshape(7, DAY)
    likeness = _likeness_of_weekdays()
    return ((likeness @ price_sums) / (likeness @ weight_sums)).ravel()


def _likeness_of_weekdays() -> NDArray[np.float64]:
    """Return how much each weekday's prices count towards each weekday's profile."""
    likeness = np.full((7, 7), _OTHER_KIND_WEIGHT)
    likeness[:_SATURDAY, :_SATURDAY] = 1.0
    likeness[_SATURDAY, _SUNDAY] = _OTHER_WEEKEND_DAY_WEIGHT
    likeness[_SUNDAY, _SATURDAY] = _OTHER_WEEKEND_DAY_WEIGHT
    np.fill_diagonal(likeness, 1.0)
    return likeness
