"""Working shops with schedules that no solver made."""

import numpy as np

from fjsp_gym import Instance, Schedule
from fjsp_gym.problem.checker import audit_unstated, with_figures
from tests.working_shops import BY_HAND, BY_HAND_PLAN, random_plan, working_shop


def stated(shop, schedule):
    return with_figures(schedule, audit_unstated(shop, schedule))


PLAN = stated(BY_HAND, BY_HAND_PLAN)
# The gear ends at hour 13.
OVERDUE = BY_HAND.replace(jobs=[BY_HAND.jobs[0].replace(due=10), BY_HAND.jobs[1]])
# The same, with the furnace down before its work.
REPAIRED = BY_HAND.replace(machines=[BY_HAND.machines[0], BY_HAND.machines[1].replace(downtime=[[1, 3], [50, 56]])])


def random_case(seed, plans=1):
    shop, rng = working_shop(seed, fixes=False), np.random.default_rng(seed)
    return shop, *(stated(shop, random_plan(shop, rng)) for _ in range(plans))


def year_of_shifts(machines):
    """Each machine works an hour on each of three days."""
    nights = [[24 * day + 16, 24 * day + 24] for day in range(365)]
    jobs = [{"operations": [{"options": [{"machine": k, "time": 1}]}] * 3} for k in range(machines)]
    shop = Instance.from_dict({"machines": [{"power": [1], "off_shift": nights}] * machines, "jobs": jobs})
    plan = Schedule(
        machine=np.repeat(range(machines), 3).tolist(), speed=[0] * 3 * machines, start=[0, 24, 48] * machines
    )
    return shop, stated(shop, plan)
