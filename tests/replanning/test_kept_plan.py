"""The old plan in the new shop, pushed back by what is in its way."""

import numpy as np
import pytest

from fjsp_agents.replanning.breakdowns import with_breakdowns
from fjsp_agents.replanning.kept_plan import kept_plan, planned_genes
from fjsp_agents.replanning.matching import Place
from fjsp_gym.kernels.problem_data import NONE, problem_data_of
from tests.fixed_shops import shop_of, step

TWO_SPEEDS = {"speeds": [2, 1], "power": [1, 1]}


def at(machine, start, level=0):
    return Place(machine, level, start, np.nan)


def kept(instance, planned, **options):
    """Each operation's machine, speed level and start."""
    shop = problem_data_of(instance)
    plan = kept_plan(instance, shop, *planned_genes(instance, shop, planned), **options)
    return list(zip(plan.machine.tolist(), shop.mode_level[plan.mode].tolist(), plan.start.tolist(), strict=True))


def test_only_a_free_operation_on_a_machine_that_it_can_still_use_keeps_its_mode():
    jobs = [step({0: 1}, at=0), step({0: 1, 1: 1})], [step({0: 1})], [step({0: 1, 2: 1})], [step({0: 1})]
    instance = with_breakdowns(shop_of(*jobs, machines=[TWO_SPEEDS] * 3), ["2"], now=0)
    shop = problem_data_of(instance)
    mode, start = planned_genes(
        instance, shop, {(0, 0): at(0, 0), (0, 1): at(1, 3), (1, 0): at(1, 4), (2, 0): at(2, 5)}
    )
    assert (mode != NONE).tolist() == [False, True, False, False, False]
    assert (shop.mode_machine[mode[1]], shop.mode_level[mode[1]]) == (1, 0)
    np.testing.assert_array_equal(start, [0, 3, 4, 5, np.nan])


def test_work_leaves_a_machine_from_the_hour_at_which_it_will_be_lost():
    shop = with_breakdowns(shop_of(*[[step({0: 1, 1: 1})]] * 3, machines=[{}, {}]), ["0=1.5.."], now=0)
    planned = {(job, 0): Place(0, 0, job, job + 1) for job in range(3)}
    assert kept(shop, planned) == [(0, 0, 0), (1, 0, 1), (1, 0, 2)]


def test_work_keeps_its_turn_its_speed_and_its_waits_behind_a_breakdown():
    shop = shop_of(*[[step({0: 2})]] * 3, machines=[TWO_SPEEDS | {"downtime": [[0, 3]]}])
    planned = {(0, 0): at(0, 2), (1, 0): at(0, 0, level=1), (2, 0): at(0, 9)}
    assert kept(shop, planned) == [(0, 0, 5), (0, 1, 3), (0, 0, 9)]


@pytest.mark.parametrize(("is_urgent", "starts"), [(False, [6, 5, 7, 8]), (True, [6, 5, 8, 7])])
def test_new_work_comes_last_or_if_urgent_right_after_what_is_overdue(is_urgent, starts):
    shop = shop_of(*[[step({0: 1})]] * 4, now=5)
    planned = {(0, 0): at(0, 2), (1, 0): at(0, 1), (2, 0): at(0, 5.5)}
    assert [start for *_, start in kept(shop, planned, is_urgent=is_urgent)] == starts


def test_by_default_a_planned_step_waits_behind_a_new_step_of_its_job():
    shop = shop_of([step({0: 1}), step({0: 1})], [step({0: 1})])
    assert [start for *_, start in kept(shop, {(0, 1): at(0, 0), (1, 0): at(0, 3)})] == [4, 5, 3]


def test_work_without_a_place_goes_at_top_speed_to_the_machine_with_the_least_load():
    new = [step({0: 4, 1: 4, 2: 1})]
    jobs = [step({0: 3})], [step({1: 18}, at=50)], new, new, new
    shop = with_breakdowns(shop_of(*jobs, machines=[TWO_SPEEDS] * 3), ["2"], now=0)
    assert [place[:2] for place in kept(shop, {(0, 0): at(0, 0, level=1)})[2:]] == [(1, 0), (1, 0), (0, 0)]
