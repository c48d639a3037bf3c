"""The plan that a shop follows, as the functions that work on a plan take it."""

import os

from fjsp_agents.result import Result
from fjsp_gym import InputError, Schedule, load_schedule
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.stated import with_stated_details
from fjsp_gym.problem.checker import audit_unstated, with_figures
from fjsp_gym.problem.errors import brief, located, whole_number


def loaded_result(plan: Result | StrPath) -> Result:
    if not isinstance(plan, Result | str | os.PathLike):
        raise InputError(f"plan must be a Result or its path, not {brief(plan)}")
    if not isinstance(plan, Result):
        return Result.load(plan)
    return Result(with_stated_details(plan.instance, plan.details), plan.front, plan.details)


def followed_schedule(result: Result, source: Schedule | int | StrPath | None) -> Schedule:
    """Return the schedule that the shop follows, with its figures."""
    if source is None:
        return result.recommended
    if not isinstance(source, Schedule | str | os.PathLike):
        return result.front[whole_number("the rank", source, -len(result.front), len(result.front) - 1)]
    schedule = source if isinstance(source, Schedule) else load_schedule(result.instance, source)
    with located("schedule" if source is schedule else source):
        return with_figures(schedule, audit_unstated(result.instance, schedule))
