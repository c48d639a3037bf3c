"""`simulate`: run a plan through drawn futures."""

from collections.abc import Callable, Mapping

from fjsp_agents.replanning.followed_plan import followed_schedule, loaded_result
from fjsp_agents.result import Result
from fjsp_agents.simulation.execution import Execution
from fjsp_agents.simulation.futures import Futures
from fjsp_agents.simulation.outcome import Simulation
from fjsp_agents.simulation.prices import FuturePrices
from fjsp_agents.simulation.tally import Tally
from fjsp_agents.simulation.uncertainty import Uncertainty, assumptions_of, per_machine
from fjsp_agents.solve import versions
from fjsp_gym import Breakdowns, Durations, InputError, Instance, Schedule
from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.stated import stated_of
from fjsp_gym.plots.report.assumptions import assumed_figures
from fjsp_gym.problem.checker import audit_unstated
from fjsp_gym.problem.errors import brief, whole_number

DEFAULT_FUTURES = 300
DEFAULT_DURATIONS = Durations()
DEFAULT_BREAKDOWNS = Breakdowns()
_MOST_FUTURES = 100_000


def simulate(
    plan: Result | StrPath,
    *,
    schedule: Schedule | int | StrPath | None = None,
    futures: int = DEFAULT_FUTURES,
    durations: Durations | Mapping[str, Durations | None] | None = DEFAULT_DURATIONS,
    breakdowns: Breakdowns | Mapping[str, Breakdowns | None] | None = DEFAULT_BREAKDOWNS,
    uncertain_prices: bool = True,
    start_early: bool = False,
    deadline: float | str | None = None,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Simulation:
    """Run a plan through drawn futures, to see how likely its dates are to hold and how its end and its bill spread.

    Each operation keeps its machine, its speed and its turn. What is done at the plan's `now` stays done. The checker
    verifies and bills each future. A power limit is not enforced; the result says how often it is broken.

    Args:
        plan: A result, or its path.
        schedule: The schedule to follow: a rank on the front, a `Schedule` or the path of its table. By default, the
            recommended one.
        futures: How many futures to draw.
        durations: How uncertain the processing times are, or None if they are certain. A dictionary gives that by
            machine name, and under `"*"` for the other machines, which otherwise have the default.
        breakdowns: How often the machines fail, or None if they never do. It may be such a dictionary too.
        uncertain_prices: Let forecast prices be off, by the errors that the forecast made on earlier days.
        start_early: Start each operation that is not fixed as soon as it can, even before its planned start.
        deadline: When all work should end, in hours or as a date. By default, the plan's own deadline.
        seed: Fixes the futures. Under one seed, all plans of a shop meet the same ones.
        progress: A function that is called after each future, with the number done and the number in all.

    Returns:
        The chance of each date, the causes of missed ones, and each future's end and bill.

    Raises:
        InputError: If an argument or a file is invalid, or the schedule breaks a rule of its shop.

    Examples:
        >>> from fjsp_agents import simulate, solve
        >>> plan = solve("10J5M", evaluations=5_000)
        >>> simulate(plan, futures=1, durations=None, breakdowns=None).all_hold
        1.0
        >>> simulate(plan, schedule=0, futures=20).all_hold < 0.5
        True
    """
    count = whole_number("futures", futures, 1, _MOST_FUTURES)
    seed = whole_number("seed", seed, 0)
    for name, value in {"uncertain_prices": uncertain_prices, "start_early": start_early}.items():
        if not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {brief(value)}")
    result = loaded_result(plan)
    shop = result.instance
    followed = followed_schedule(result, schedule)
    audit_unstated(shop, followed)  # a stored schedule may have been edited
    uncertainty = Uncertainty(per_machine(shop, Durations, durations), per_machine(shop, Breakdowns, breakdowns))
    last_hour = deadline_hours(deadline, shop.tariff, stated_of(shop).reading.dates) or result.details.get("deadline")
    prices = FuturePrices(shop.tariff, are_uncertain=uncertain_prices)

    execution = Execution(shop, followed, start_early=start_early)
    drawn = Futures(execution, uncertainty, prices, seed)
    tally = Tally(execution, last_hour)
    for number in range(count):
        tally.add(drawn.draw(number))
        if progress:
            progress(number + 1, count)

    assumptions = [*assumptions_of(shop, uncertainty), prices.assumption, *_further_assumptions(shop, start_early)]
    details = {
        "rank": result.front.index(followed) if followed in result.front else None,
        "seed": seed,
        "durations": [each and each.to_dict() for each in uncertainty.durations],
        "breakdowns": [each and each.to_dict() for each in uncertainty.breakdowns],
        "uncertain_prices": uncertain_prices,
        "start_early": start_early,
        "versions": dict(versions()),
    }
    return tally.simulation().replace(assumptions=assumptions, details=details)


def _further_assumptions(shop: Instance, start_early: bool) -> list[str]:
    starts = "work starts as early as it can" if start_early else "nothing starts before its planned start"
    sentences = [f"Each machine keeps its order, {starts}, and nobody replans."]
    if assumed := assumed_figures(shop):
        sentences.append(f"The {' and '.join(assumed)} were not given but assumed, so the bill means little.")
    return sentences
