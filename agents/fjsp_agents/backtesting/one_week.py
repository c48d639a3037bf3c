"""Living through one week: a plan at its start, a new one whenever prices come out, and the true bill."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from fjsp_agents.backtesting.known_prices import WeekPrices
from fjsp_agents.backtesting.outcome import Totals, WeekBills
from fjsp_agents.backtesting.weeks import Week, known_until, laid_on, publications, shop_clock
from fjsp_agents.replanning.replan import replan
from fjsp_agents.result import Result
from fjsp_agents.solve import solve
from fjsp_gym import InputError, Instance, Schedule, Tariff
from fjsp_gym.plots.comparisons import audit_for_comparison
from fjsp_gym.problem.errors import located, without_notes

_REPLAN_SHARE = 0.5  # of the first plan's evaluations; a replan starts from a good plan, with less work left


@dataclass(frozen=True)
class Setting:
    """All that the weeks of a backtest have in common. The deadline is in the shop's own hours."""

    shop: Instance
    history: Tariff
    published: timedelta  # after midnight
    deadline: float | None
    min_gain: float | None
    evaluations: int
    seed: int


def bills_of(setting: Setting, week: Week, workers: int = 1) -> WeekBills:
    with located(f"the week from {week.begins:%Y-%m-%d}"), without_notes():
        prices = WeekPrices(setting.history, week)
        plans = daily_plans(setting, week, prices, workers)
        true_prices = prices.true()
        shop = plans[0].instance.replace(tariff=true_prices)
        followed = plans[-1]
        # It starts from the plan that was followed, so that its lead is not hidden by the luck of a search.
        hindsight = _solved(setting, week, shop, workers, warm_start=Result(shop, followed.front))
        return WeekBills(
            start=week.origin,
            ignoring=_bill(shop, Schedule.from_dict(plans[0].details["baseline"]["schedule"])),
            planned=_bill(followed.instance.replace(tariff=true_prices), followed.cheapest),
            hindsight=_bill(shop, hindsight.cheapest),
            replans=len(plans) - 1,
            moves=sum(len(plan.details["replan"]["moved"]) for plan in plans[1:]),
        )


def daily_plans(setting: Setting, week: Week, prices: WeekPrices, workers: int) -> list[Result]:
    """Return the plan of the week's start, and that of each publication at which some work has not begun."""

    def prices_at(hour: float) -> Tariff:
        return prices.known_until(known_until(week, hour, setting.published))

    with _within_the_week():
        plans = [_solved(setting, week, laid_on(setting.shop, week, prices_at(0.0)), workers)]
    replanned = partial(
        replan,
        deadline=_deadline(setting, week),
        min_gain=setting.min_gain,
        evaluations=max(round(_REPLAN_SHARE * setting.evaluations), 1),
        seed=setting.seed,
        workers=workers,
    )
    for hour in publications(week, setting.published):
        if max(plans[-1].cheapest.start) < hour:
            break
        plans.append(_uninterrupted(replanned(plans[-1], hour, tariff=prices_at(hour))))
    return plans


@contextmanager
def _within_the_week() -> Iterator[None]:
    """A week's prices end with it, so a solve's advice to give more of them would not help."""
    try:
        yield
    except InputError as error:
        if "tariff.end" not in str(error):
            raise
        raise InputError(
            "no plan was found that ends before the next week begins; give the shop one week's orders, or more shifts"
        ) from None


def _deadline(setting: Setting, week: Week) -> float:
    if setting.deadline is None:
        return week.hours
    return min(week.same_time(shop_clock(setting.shop), setting.deadline), week.hours)


def _solved(setting: Setting, week: Week, shop: Instance, workers: int, warm_start: Result | None = None) -> Result:
    result = solve(
        shop,
        objective="cost",
        deadline=_deadline(setting, week),
        evaluations=setting.evaluations,
        seed=setting.seed,
        workers=workers,
        warm_start=warm_start,
        bound=False,
        baseline=warm_start is None,
    )
    if not _uninterrupted(result).meets_deadline:
        raise InputError(f"no plan was found that meets the deadline; the fastest takes {result.fastest.makespan:g} h")
    return result


def _uninterrupted(result: Result) -> Result:
    """A search takes Ctrl-C as a request to return early, but a backtest with half a search would mislead."""
    if result.details["stopped"] == "interrupted":
        raise KeyboardInterrupt
    return result


def _bill(shop: Instance, schedule: Schedule) -> Totals:
    audit, _ = audit_for_comparison(shop, schedule)
    return Totals(cost=audit.cost, lateness=audit.cost_of.get("lateness", 0.0), energy=audit.energy, late=audit.late)
