"""Plans that no solver made, and their futures."""

from fjsp_agents import Result
from fjsp_agents.simulation.execution import Execution
from fjsp_agents.simulation.futures import Futures
from fjsp_agents.simulation.prices import FuturePrices
from fjsp_agents.simulation.uncertainty import Uncertainty
from fjsp_gym import Schedule
from fjsp_gym.problem.checker import audit_unstated, with_figures

CERTAIN = {"durations": None, "breakdowns": None}


def schedule_at(shop, *starts):
    """Each operation runs on its first machine."""
    machines = [each.options[0].machine for each in shop.operations]
    return Schedule(machine=machines, speed=[0] * len(starts), start=starts)


def result_of(shop, schedule, **details):
    return Result(shop, (with_figures(schedule, audit_unstated(shop, schedule)),), details)


def plan_at(shop, *starts, **details):
    return result_of(shop, schedule_at(shop, *starts), **details)


def order(*operations, due, **fields):
    return {"operations": list(operations), "due": due, **fields}


def futures_of(shop, schedule, count, durations=None, breakdowns=None, start_early=False):
    uncertainty = Uncertainty([durations] * len(shop.machines), [breakdowns] * len(shop.machines))
    execution = Execution(shop, schedule, start_early=start_early)
    futures = Futures(execution, uncertainty, FuturePrices(shop.tariff, are_uncertain=True), seed=0)
    return [futures.draw(number) for number in range(count)]
