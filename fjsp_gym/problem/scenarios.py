"""What is uncertain in an online shop, and the scenarios that have names."""

from pathlib import Path
from types import MappingProxyType
from typing import Annotated, Self

from pydantic import Field, model_validator

from fjsp_gym.problem.model import NUMERIC, Amount, Count, Hours, Model, Positive
from fjsp_gym.problem.tariff import Tariff


class Orders(Model):
    """A stream of orders with Poisson arrivals, each of which becomes known at its release.

    Each order is a random one of the shop's jobs. Without a shop, it is a new job of the public dynamic benchmark.

    Attributes:
        jobs: The number of orders in an episode.
        utilisation: The share of the machines' open hours that the orders need on average, at top speed.
        allowance: The time from an order's release to its due date, in mean operations for each of its operations.
        extra_slack: The most hours by which a due date lies later than that. They are drawn uniformly.
        late_costs: The costs of an hour late, of which each order draws one, unless its job has its own.
        loads: The least and the most share of its machine's power that an operation of the benchmark draws.
    """

    jobs: Annotated[Count, Field(le=200_000)] = 300
    utilisation: Annotated[float, Field(ge=0.01, le=2), NUMERIC] = 0.85
    allowance: Amount = 1.5
    extra_slack: Hours = 0.0
    late_costs: tuple[Amount, ...] = Field(default=(1.0, 2.0, 2.0, 2.0, 4.0), min_length=1)
    loads: tuple[Amount, Amount] = (1.0, 1.0)

    @model_validator(mode="after")
    def _loads_rise(self) -> Self:
        if self.loads[0] > self.loads[1]:
            raise ValueError("loads: the least must come first")
        return self


class DayAheadPrices(Model):
    """Hourly prices that a market publishes a day ahead. They take the place of the shop's tariff.

    Attributes:
        history: A price file or a `Tariff` of at least eight weeks, in which each episode begins on a random day. By
            default the prices are made up, in EUR.
        published_at: The hour of the day at which the next day's prices become known.
    """

    history: Tariff | Path | None = None
    published_at: Annotated[int, Field(ge=0, le=23), NUMERIC] = 13


class Breakdowns(Model):
    """Machines fail at random, whether or not they work. Both times are exponentially distributed.

    Attributes:
        mean_uptime: The mean hours from a repair to the next breakdown.
        mean_repair: The mean hours of a repair, which is all that an agent knows of its length.
    """

    mean_uptime: Annotated[Hours, Field(ge=0.1)] = 100.0
    mean_repair: Annotated[Positive, Field(ge=1e-3, le=1e4)] = 3.0


class Durations(Model):
    """Each operation takes its stated time, times a log-normal factor with a mean of 1.

    Attributes:
        spread: The standard deviation of the factor's logarithm.
    """

    spread: Annotated[Amount, Field(le=2)] = 0.25


class Scenario(Model):
    """What is uncertain in `FJSPOnline-v0`. A part that is None is certain, but a job is still known only on release.

    Attributes:
        orders: A stream of orders, in place of the shop's own.
        prices: Day-ahead prices, in place of the shop's tariff.
        breakdowns: Random breakdowns, besides the shop's planned downtime.
        durations: Uncertain processing times.

    Examples:
        >>> from fjsp_gym import SCENARIOS, Breakdowns
        >>> SCENARIOS["stream-0.85"].replace(breakdowns=Breakdowns(mean_repair=2)).orders.utilisation
        0.85
    """

    orders: Orders | None = None
    prices: DayAheadPrices | None = None
    breakdowns: Breakdowns | None = None
    durations: Durations | None = None


YARDSTICK_WARM_UP = 1000  # jobs, before those that count
_YARDSTICK_JOBS = 5000


def _named_scenarios() -> dict[str, Scenario]:
    named = {}
    for utilisation in (0.75, 0.85, 0.95):
        orders = Orders(utilisation=utilisation)
        named[f"stream-{utilisation}"] = Scenario(orders=orders)
        named[f"yardstick-{utilisation}"] = Scenario(orders=orders.replace(jobs=YARDSTICK_WARM_UP + _YARDSTICK_JOBS))
    for utilisation in (0.5, 0.7):
        orders = Orders(utilisation=utilisation, extra_slack=36, loads=(0.1, 1.0))
        market = named[f"market-{utilisation}"] = Scenario(orders=orders, prices=DayAheadPrices())
        named[f"uncertain-{utilisation}"] = market.replace(breakdowns=Breakdowns(), durations=Durations())
    return dict(sorted(named.items()))


SCENARIOS = MappingProxyType(_named_scenarios())
"""The scenarios of `FJSPOnline-v0` that have names."""
