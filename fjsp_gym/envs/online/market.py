"""Drawing day-ahead prices, and what is published or forecast of them on each day."""

from typing import Any, NamedTuple

import numpy as np

from fjsp_gym.formats.prices.reading import load_tariff
from fjsp_gym.kernels.online.data import DAY, FIRST_CYCLIC_OUTLOOK, HOURS_AHEAD, OUTLOOK_HOURS, OUTLOOK_PUBLISHED
from fjsp_gym.kernels.prices import Prices, paid_at, prices_of
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.forecast import HISTORY_HOURS, forecast_hourly
from fjsp_gym.problem.scenarios import DayAheadPrices
from fjsp_gym.problem.tariff import Tariff

WEEK = 7 * DAY
_LEAST_HISTORY_WEEKS = 8
_DAILY_FADE = 0.6  # what a day leaves of the weather's effect on the price
_WEATHER_DAYS = 12  # after which that is taken to be gone
_NOISE_HOURS = 12


class HourlyPrices(NamedTuple):
    """The prices of whole weeks from hour 0, after which they repeat, and those of the weeks before."""

    earlier: Floats
    prices: Floats
    hour_of_week: int  # of hour 0, from Monday's midnight
    currency: str | None


class Market:
    """A source of prices: made-up ones, or a history."""

    def __init__(self, settings: DayAheadPrices) -> None:
        self._currency: str | None = "EUR"
        self._history: Floats | None = None
        if settings.history is not None:
            with located("prices.history"):
                tariff = settings.history if isinstance(settings.history, Tariff) else load_tariff(settings.history)
                self._history = _whole_weeks(tariff)
            self._currency = tariff.currency

    def draw(self, weeks: int, hour_of_week: int, rng: np.random.Generator) -> HourlyPrices:
        """Draw prices. The draws for more weeks begin with those for fewer."""
        count = hour_of_week + HISTORY_HOURS + weeks * WEEK
        if self._history is None:
            series = _made_up_prices(-(-count // DAY), rng)[hour_of_week:count]
        else:
            first = WEEK * rng.integers((len(self._history) - HISTORY_HOURS) // WEEK)
            series = self._history.take(first + np.arange(hour_of_week, count), mode="wrap")
        return HourlyPrices(series[:HISTORY_HOURS], series[HISTORY_HOURS:], hour_of_week, self._currency)

    def redraw(self, old: HourlyPrices, known_hours: int, weeks: int, rng: np.random.Generator) -> HourlyPrices:
        """Keep the prices of some hours, and draw later ones that set out from the level of their last day."""
        new = self.draw(weeks, old.hour_of_week, rng)
        kept = np.concatenate([old.earlier, np.resize(old.prices, known_hours)])
        drawn = np.concatenate([new.earlier, new.prices])
        step = kept[-DAY:].mean() - drawn[len(kept) - DAY : len(kept)].mean()
        later = drawn[len(kept) :] + step * _DAILY_FADE ** (0.5 + np.arange(len(drawn) - len(kept)) / DAY)
        return old._replace(prices=np.concatenate([kept[HISTORY_HOURS:], later]))


def hour_of_week_at_zero(tariff: Tariff) -> int | None:
    """Return the hour of the week at which a tariff begins, from Monday's midnight, if it has dates."""
    clock = clock_of(tariff)
    return None if clock is None else DAY * clock.time_at(0).weekday() + clock.time_at(0).hour


def _whole_weeks(tariff: Tariff) -> Floats:
    """Return a history's hourly means from its first Monday's midnight. One without dates begins then."""
    first = -(hour_of_week_at_zero(tariff) or 0) % WEEK
    weeks = int(((tariff.known_until or tariff.end) - first) // WEEK)
    if weeks < _LEAST_HISTORY_WEEKS:
        raise InputError(f"has {max(weeks, 0)} whole weeks from a Monday on, but needs {_LEAST_HISTORY_WEEKS}")
    return np.diff(paid_at(prices_of(tariff), first + np.arange(weeks * WEEK + 1.0)))


def _made_up_prices(days: int, rng: np.random.Generator) -> Floats:
    """Make up prices per kWh from a Monday's midnight, with the traits of a European market that has wind and sun."""
    level, mean_sun = rng.uniform((0.07, 0.0), (0.125, 0.11))
    draws = rng.standard_normal((_WEATHER_DAYS + days, 3 + DAY))
    fading = np.sqrt(1 - _DAILY_FADE**2) * _DAILY_FADE ** np.arange(_WEATHER_DAYS)
    wind, sun = (np.convolve(draws[:, column], fading)[_WEATHER_DAYS:][:days] for column in (0, 1))
    scarcity = np.exp(0.5 * draws[_WEATHER_DAYS:, 2] - 0.4 * wind)
    is_weekend = np.arange(days) % 7 >= 5

    def bump(hour: float, width: float) -> Floats:
        return np.exp(-0.5 * ((np.arange(DAY) - hour) / width) ** 2)

    peaks = np.outer(np.where(is_weekend, 0.5, 1.0) * scarcity, 0.028 * bump(7.5, 1.5) + 0.045 * bump(19, 1.8))
    sunshine = np.outer(mean_sun * np.clip(1 + 0.35 * sun + 0.25 * is_weekend, 0, None), bump(13, 2.8))
    # A day's wind is reached at its end, so that no hour depends on a later day's draws.
    windiness = np.interp(np.arange(days * DAY), DAY * np.arange(days) + DAY - 1, wind)
    noise = np.convolve(draws[_WEATHER_DAYS:, 3:].ravel(), 0.75 ** np.arange(_NOISE_HOURS))[: days * DAY]
    daily = level - 0.015 * is_weekend[:, None] - 0.01 * bump(3, 2.5) + peaks - sunshine
    prices = daily.ravel() - 0.028 * windiness + 0.006 * noise
    return np.where(prices < 0, 0.4 * prices, prices)  # generators switch off, which keeps negative prices small


def outlooks_of(drawn: HourlyPrices) -> Floats2:
    """Return, for each publication, the prices of its day and of the next, and the forecast of those that follow."""
    days = len(drawn.prices) // DAY + FIRST_CYCLIC_OUTLOOK
    series = np.concatenate([drawn.earlier, np.resize(drawn.prices, (days + 1) * DAY)])
    outlooks = np.zeros((days, OUTLOOK_HOURS))
    for day, outlook in enumerate(outlooks):
        stop = HISTORY_HOURS + DAY * (day + 1) - drawn.hour_of_week % DAY
        weekday = (drawn.hour_of_week // DAY + day + 1) % 7
        known = series[stop - HISTORY_HOURS : stop]
        outlook[:OUTLOOK_PUBLISHED] = known[-OUTLOOK_PUBLISHED:]
        outlook[OUTLOOK_PUBLISHED:] = forecast_hourly(known, HOURS_AHEAD, weekday=weekday, hour=0)
    return outlooks


def tariff_of(drawn: HourlyPrices, dated_like: Tariff) -> Tariff:
    return Tariff(**_steps_of(drawn), currency=drawn.currency, origin=dated_like.origin, timezone=dated_like.timezone)


def price_tables_of(drawn: HourlyPrices) -> Prices:
    """Return the prices as the kernels take them. Validating each would take longer than all else that this does."""
    return prices_of(Tariff.model_construct(**_steps_of(drawn)))


def _steps_of(drawn: HourlyPrices) -> dict[str, Any]:
    hours = len(drawn.prices)
    starts = tuple(np.arange(float(hours)).tolist())
    return {"starts": starts, "prices": tuple(drawn.prices.tolist()), "end": float(hours), "repeat": True}
