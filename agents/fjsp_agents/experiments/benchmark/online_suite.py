"""Version 1 of the benchmark's online track. Nothing here may change, or published scores lose their meaning."""

from typing import Any, NamedTuple

from fjsp_gym import Breakdowns, DayAheadPrices, Durations, Orders, Scenario, Tariff

VERSION = 1
REFERENCE_RULE = "online-hand"  # which has no tuned constant
_FIRST_SEED = 9 * 10**11  # below those of `evaluate`, and far above any that a person picks
_SEEDS_PER_CASE = 10**6

_PRICED_ORDERS = Orders(extra_slack=36, loads=(0.1, 1.0))
_DISTURBED = Scenario(
    prices=DayAheadPrices(published_at=13),
    breakdowns=Breakdowns(mean_uptime=100, mean_repair=3),
    durations=Durations(spread=0.25),
)


class Case(NamedTuple):
    instance: str | None
    scenario: Scenario


CASES = {
    "stream-0.85": Case(None, Scenario(orders=Orders(utilisation=0.85))),
    "stream-0.95": Case(None, Scenario(orders=Orders(utilisation=0.95))),
    "market-0.5": Case(None, Scenario(orders=_PRICED_ORDERS.replace(utilisation=0.5), prices=_DISTURBED.prices)),
    "uncertain-0.7": Case(None, _DISTURBED.replace(orders=_PRICED_ORDERS.replace(utilisation=0.7))),
    "shop-0.5": Case("12J6M@900000000001", _DISTURBED.replace(orders=Orders(utilisation=0.5, extra_slack=36))),
}


class Part(NamedTuple):
    """A table of the track."""

    jobs: int  # in an episode
    episodes: int  # of each case


class OnlineForm(NamedTuple):
    policies: Part
    planners: Part  # in which the rolling horizons and hindsight take part too
    hindsight_evaluations: int


FORMS = {
    "full": OnlineForm(Part(jobs=300, episodes=100), Part(jobs=80, episodes=4), hindsight_evaluations=200_000),
    "quick": OnlineForm(Part(jobs=300, episodes=20), Part(jobs=40, episodes=2), hindsight_evaluations=50_000),
}


def arguments_of(case: str, part: Part, history: Tariff | None) -> dict[str, Any]:
    """Return the arguments of the environment for a case, with a price history in place of any made-up prices."""
    instance, scenario = CASES[case]
    assert scenario.orders is not None
    scenario = scenario.replace(orders=scenario.orders.replace(jobs=part.jobs))
    if history is not None and scenario.prices:
        scenario = scenario.replace(prices=scenario.prices.replace(history=history))
    return {"instance": instance, "scenario": scenario, "objective": "cost", "longest_wait": 48.0}


def seeds_of(case: str, part: Part) -> range:
    first = _FIRST_SEED + _SEEDS_PER_CASE * list(CASES).index(case)
    return range(first, first + part.episodes)
