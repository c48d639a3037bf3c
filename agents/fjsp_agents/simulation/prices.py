"""The prices of a future: the plan's own, plus errors that its forecast made on earlier days."""

import math
from typing import NamedTuple

import numpy as np

from fjsp_gym import Instance, Profile, Tariff, TariffPart
from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.forecast import continued
from fjsp_gym.formats.prices.parts import HOUR_DECIMALS, ROUNDING_ERROR, areas_until, cut, known_end
from fjsp_gym.problem.activities import Floats
from fjsp_gym.problem.clock import Clock, time_text
from fjsp_gym.problem.forecast import DAY, HISTORY_HOURS
from fjsp_gym.problem.limits import MOST_HOURS
from fjsp_gym.problem.site import profiles_of

_LEAST_DAYS = 7  # of known prices, from which errors are drawn
_FIRST_FORECAST_DAY = 2  # a past forecast has at least so many days to go by
_LONGEST_LEAD_DAYS = 7


class PastErrors(NamedTuple):
    """By how much the forecast of one part of the bill was off, with a row per earlier day and a column per hour."""

    known_until: float
    errors: Floats

    def at(self, row: int, hours: Floats) -> Floats:
        """Lay a row on the estimated hours. Past its end, its last day repeats."""
        lead = np.floor(hours - self.known_until + ROUNDING_ERROR).astype(np.int64)
        last_day = self.errors.shape[1] - DAY
        column = np.where(lead < last_day, lead, last_day + lead % DAY)
        return np.where(lead < 0, 0.0, self.errors[row, np.maximum(column, 0)])


def past_errors(part: TariffPart, clock: Clock | None) -> PastErrors | None:
    """Repeat a part's forecast on each earlier day. Return None if it has no estimates of ours, or too few days."""
    if part.known_until is None or part.forecast_file:
        return None
    last = known_end(part)
    days = math.floor(min(last - part.starts[0], HISTORY_HOURS) / DAY + ROUNDING_ERROR)
    if days < _LEAST_DAYS:
        return None
    lead_days = min(days // 3, _LONGEST_LEAD_DAYS)  # so that most days are left to forecast from
    rows = []
    for days_ago in range(lead_days, days - _FIRST_FORECAST_DAY + 1):
        edges = last - DAY * days_ago + np.arange(DAY * lead_days + 1.0)
        forecast = continued(cut(part, float(edges[0])), float(edges[-1]), clock)
        rows.append(np.diff(areas_until(part, edges) - areas_until(forecast, edges)))
    return PastErrors(last, np.array(rows))


class FuturePrices:
    """Draws tariffs that never end, since a future may run past the plan's last price."""

    def __init__(self, tariff: Tariff, *, are_uncertain: bool) -> None:
        self._tariff = tariff
        self._are_uncertain = are_uncertain
        bill = Bill.of(tariff)
        found = [past_errors(part, bill.clock) for part in bill.parts] if are_uncertain else []
        self._errors = [each for each in found if each is not None]
        estimated_hours = [np.arange(each.known_until, tariff.end) for each in self._errors]
        starts = np.unique(np.concatenate([tariff.starts, *estimated_hours]).round(HOUR_DECIMALS))
        self._starts = starts[(starts >= 0) & (starts < tariff.end)]
        self._prices = np.array(tariff.prices)[np.searchsorted(tariff.starts, self._starts + ROUNDING_ERROR) - 1]
        self.as_planned = tariff if tariff.repeat else self._endless(tariff.starts, tariff.prices)

    def draw(self, rng: np.random.Generator) -> Tariff:
        """Add one earlier day's errors, or as often their opposite, so that the forecast is right on average."""
        if not self._errors:
            return self.as_planned
        prices = self._prices.copy()
        for each in self._errors:
            row = int(rng.integers(len(each.errors)))
            sign = rng.choice([-1, 1])
            prices += sign * (1 + self._tariff.tax_rate) * each.at(row, self._starts)
        return self._endless(tuple(self._starts.tolist()), tuple(prices.tolist()))

    def _endless(self, starts: tuple[float, ...], prices: tuple[float, ...]) -> Tariff:
        """The hours past the end cost the highest absolute price, as they do in a search."""
        tariff = self._tariff
        if tariff.end < MOST_HOURS:
            starts = (*starts, tariff.end)
            prices = (*prices, max(map(abs, tariff.prices)))
        labels = {"currency": tariff.currency, "origin": tariff.origin, "timezone": tariff.timezone}
        return Tariff.from_dict({"starts": starts, "prices": prices, "end": MOST_HOURS, **labels})

    @property
    def assumption(self) -> str:
        tariff = self._tariff
        if tariff.known_until is None:
            return "Prices: as planned, since all are known."
        estimates = f"Prices from {time_text(tariff, tariff.known_until)} on"
        if self._errors:
            days = min(len(each.errors) for each in self._errors)
            return f"{estimates}: the forecast, off by as much as it was on one of {days} earlier days."
        if not self._are_uncertain:
            return f"{estimates}: as estimated."
        return (
            f"{estimates}: as estimated, so the bill's spread is too narrow. Errors are drawn only for the estimates "
            f"of --forecast, from at least {_LEAST_DAYS} days of known prices."
        )


def with_endless_site(shop: Instance) -> Instance:
    """Lift the site's power limit, and let each of its profiles go on at its last value."""
    if shop.site is None:
        return shop
    profiles: dict[str, Profile] = {
        key.removeprefix("site."): profile.replace(end=MOST_HOURS)
        for key, profile in profiles_of(shop.site).items()
        if not profile.repeat
    }
    return shop.replace(site=shop.site.replace(limit=None, **profiles))
