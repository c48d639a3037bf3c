"""Moving, cutting and joining the parts of a tariff."""

import math

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.problem.forecast import HISTORY_HOURS
from fjsp_gym.problem.tariff import Tariff, TariffPart, starts_between

HOUR_DECIMALS = 9
ROUNDING_ERROR = 10.0**-HOUR_DECIMALS  # hours
UNNAMED_PART = "prices"


def part_of(tariff: Tariff, name: str = UNNAMED_PART) -> TariffPart:
    """Return a tariff's total prices as one part. Any estimates among them count as the user's own."""
    return TariffPart(
        name=name,
        starts=tariff.starts,
        values=tariff.prices,
        end=tariff.end,
        repeat=tariff.repeat,
        known_until=tariff.known_until,
        forecast_file=None if tariff.known_until is None else name,
    )


def known_end(part: TariffPart) -> float:
    return part.horizon if part.known_until is None else part.known_until


def moved(part: TariffPart, hour: float) -> TariffPart:
    """Count a part's hours from one of them. Of the earlier values, those that a forecast would use are kept."""
    if part.repeat:
        starts = starts_between(part, hour, hour + part.end)
        return part.replace(starts=_rounded(starts - hour), values=part.at(starts).tolist())
    first = max(part.starts[0], min(hour, known_end(part)) - HISTORY_HOURS)
    starts = starts_between(part, first, part.end)
    return part.replace(
        starts=_rounded(starts - hour),
        values=part.at(starts).tolist(),
        end=round(part.end - hour, HOUR_DECIMALS),
        known_until=None if part.known_until is None else round(part.known_until - hour, HOUR_DECIMALS),
    )


def cut(part: TariffPart, end: float) -> TariffPart:
    """Let a part end at an hour, unless it ends sooner. One that repeats is written out."""
    if end >= part.horizon:
        return part
    starts = starts_between(part, part.starts[0], end)
    estimates = {} if known_end(part) < end else {"known_until": None, "forecast_file": None}
    return part.replace(starts=starts.tolist(), values=part.at(starts).tolist(), end=end, repeat=False, **estimates)


def overlaid(old: TariffPart, new: TariffPart, lead: float) -> TariffPart:
    """Put new values in the place of old ones, which hold before and after them. Neither part may repeat.

    Hour 0 of `new` is the hour `lead` of `old`. The two must overlap or touch.
    """
    new_starts = np.add(new.starts, lead)
    new_end = round(new.end + lead, HOUR_DECIMALS)
    before = np.array([start for start in old.starts if start < new_starts[0] - ROUNDING_ERROR])
    after = starts_between(old, new_end, old.end) if old.end > new_end + ROUNDING_ERROR else np.empty(0)
    end = old.end if len(after) else new_end
    known_until = max(known_end(old), round(known_end(new) + lead, HOUR_DECIMALS))
    if new.known_until is not None:
        known_until = round(new.known_until + lead, HOUR_DECIMALS)
    has_estimates = known_until < end - ROUNDING_ERROR
    return old.replace(
        starts=_rounded(np.concatenate([before, new_starts, after])),
        values=[*old.at(before).tolist(), *new.values, *old.at(after).tolist()],
        end=end,
        known_until=known_until if has_estimates else None,
        forecast_file=old.forecast_file if has_estimates else None,
    )


def areas_until(part: TariffPart, hours: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the integral of a part from its first start to each of some hours."""
    edges = np.append(part.starts, part.end)
    areas = np.append(0, np.cumsum(np.diff(edges) * part.values))
    if not part.repeat:
        return np.interp(hours, edges, areas)
    cycles, within = np.divmod(hours, part.end)
    whole: NDArray[np.float64] = cycles * areas[-1] + np.interp(within, edges, areas)
    return whole


def common_period(parts: tuple[TariffPart, ...]) -> float:
    """Return the hours after which parts that all repeat do so together, to the second."""
    return math.lcm(*(max(round(part.end * 3600), 1) for part in parts)) / 3600


def _rounded(hours: NDArray[np.float64]) -> list[float]:
    rounded: list[float] = hours.round(HOUR_DECIMALS).tolist()
    return rounded
