"""Which of the figures behind a cost were assumed, so that a saving in money would mean nothing."""

import numpy as np

from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

# Phrases of the readers' notes. Stored results hold these notes, so a phrase stays here even if a reader drops it.
_ASSUMED_POWERS = ("is taken to draw 1 kW", "has no energy data", "are drawn by the generator")
_ASSUMED_LATE_COSTS = ("an hour of all machines at full power",)
_DAY = 24.0  # hours
_CLOCK_CHANGE = 1.0  # hours


def assumed_figures(instance: Instance) -> list[str]:
    """Return those of "powers", "prices" and "late costs" that the user did not give."""

    def is_noted(phrases: tuple[str, ...]) -> bool:
        return any(phrase in text for text in instance.notes for phrase in phrases)

    is_assumed = {
        "powers": is_noted(_ASSUMED_POWERS),
        "prices": _is_the_default(instance.tariff),
        "late costs": is_noted(_ASSUMED_LATE_COSTS),
    }
    return [name for name in is_assumed if is_assumed[name]]


def _is_the_default(tariff: Tariff) -> bool:
    """Recognise the default tariff, from whichever time of day it begins."""
    if tariff.currency or set(tariff.prices) != set(PAPER_TARIFF.prices):
        return False
    own, default = _hours_by_price(tariff), _hours_by_price(PAPER_TARIFF)
    return all(abs(own[price] - default[price]) <= _CLOCK_CHANGE for price in default)


def _hours_by_price(tariff: Tariff) -> dict[float, float]:
    """Return how long each price holds on the first day."""
    lengths = np.diff(np.minimum([*tariff.starts, tariff.end], _DAY))
    return {price: float(lengths[np.equal(tariff.prices, price)].sum()) for price in set(tariff.prices)}
