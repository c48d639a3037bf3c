"""A tariff as a curve over a stretch of time."""

import math

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.problem.tariff import Tariff

_MOST_STEPS = 20_000


def price_curve(tariff: Tariff, hours: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the edges and prices of the steps from hour 0 to `hours`, or to the last price."""
    starts, prices = np.array(tariff.starts), np.array(tariff.prices)
    hours = min(hours, tariff.horizon)
    cycles = math.ceil(hours / tariff.end)
    if is_sampled(tariff, hours):  # far finer than any picture: sample it
        edges = np.linspace(0, hours, _MOST_STEPS)
        return edges, prices[np.searchsorted(starts, edges[:-1] % tariff.end, side="right") - 1]
    edges = (np.arange(cycles)[:, None] * tariff.end + starts).ravel()
    shown = edges < hours
    return np.append(edges[shown], hours), np.tile(prices, cycles)[shown]


def is_sampled(tariff: Tariff, hours: float) -> bool:
    """Whether the curve has so many steps that `price_curve` only samples it."""
    cycles = math.ceil(min(hours, tariff.horizon) / tariff.end)
    return cycles > 1 and cycles * len(tariff.starts) > _MOST_STEPS


def lowest_prices(tariff: Tariff, hours: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """As `price_curve`, but never above the true prices."""
    return (
        (np.array([0.0, hours]), np.array([min(tariff.prices)]))
        if is_sampled(tariff, hours)
        else price_curve(tariff, hours)
    )
