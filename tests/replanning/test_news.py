"""A replan without news moves nothing."""

import pytest

from fjsp_agents import Result, replan, solve
from fjsp_agents.replanning.news import has_news
from fjsp_gym import Schedule, check
from fjsp_gym.problem.checker import with_figures
from tests.fixed_shops import shop_of, step
from tests.working_shops import working_shop

WORK = {"evaluations": 1000}
JOB = [step({0: 1}, at=0), step({0: 1})]
SHOP = shop_of(JOB, now=2)


def prices(*steps):
    return {"starts": [start for start, _ in steps], "prices": [price for _, price in steps], "end": 99}


@pytest.mark.parametrize(
    ("shop", "is_news"),
    [
        (shop_of(JOB, now=2, name="renamed"), False),
        (shop_of([step({0: 2}, at=0), JOB[1]], now=2), False),
        (shop_of([JOB[0], step({0: 2})], now=2), True),
        (shop_of({"operations": JOB, "due": 9}, now=2), True),
        (shop_of(JOB, [JOB[1]], now=2), True),
        (shop_of(JOB, now=2, grid=1), True),
        (shop_of(JOB, now=2, machines=[{"idle_power": 1}]), True),
        (shop_of(JOB, now=2, machines=[{"downtime": [[1, 2], [10, 11]]}]), False),
        (shop_of(JOB, now=2, machines=[{"downtime": [[9, 11]]}]), True),
        (shop_of(JOB, now=2, tariff=prices((0, 5), (2, 1), (10, 5))), False),
        (shop_of(JOB, now=2, tariff=prices((0, 1), (4, 0), (4.1, 2), (4.2, 1))), True),
    ],
)
def test_only_a_change_between_now_and_the_end_is_news(shop, is_news):
    assert has_news(SHOP, shop, until=10) is is_news


def test_a_poor_plan_stays_without_news_unless_all_is_freed_or_a_deadline_is_new():
    plan = solve("10J5M", objective="cost", deadline=40, evaluations=50, bound=False)
    again = replan(replan(plan, 1, **WORK), 2, instance="10J5M", deadline=40, **WORK)
    assert again.recommended.start == plan.recommended.start and again.details["stopped"] == "no news"
    assert replan(plan, 1, min_gain=0, **WORK).details["replan"]["saving"] > 0
    assert replan(plan, 1, deadline=60, **WORK).details["replan"]["saving"] > 0


def test_operations_of_no_length_keep_their_turns():
    instant = [step({0: 0})]
    shop = shop_of([step({0: 1})], instant, instant, machines=[{"setup_times": [[0, 5, 5], [0, 0, 5], [5, 0, 0]]}])
    schedule = Schedule(machine=[0] * 3, speed=[0] * 3, start=[2, 2, 2], order=[2, 1, 0])
    new = replan(Result(shop, (with_figures(schedule, check(shop, schedule)),)), 1, **WORK)
    assert (new.recommended.start, new.recommended.order) == (schedule.start, schedule.order)
    assert new.details["replan"]["kept"]["moved"] == 0


@pytest.mark.parametrize("seed", range(8))
def test_no_news_moves_nothing_in_a_random_shop(seed):
    first = plan = solve(working_shop(seed, fixes=False), evaluations=200, bound=False)
    for share in (0.3, 0.6):
        plan = replan(plan, max(share * first.recommended.makespan, plan.instance.now), **WORK)
        assert plan.details["replan"]["moved"] == [] and plan.details["stopped"] == "no news"
