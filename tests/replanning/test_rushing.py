"""Rushing only the late jobs of the old plan."""

from types import SimpleNamespace

import numpy as np
import pytest

from fjsp_agents.replanning.rushing import caught_up, least_disruptive, rushed_plans
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.problem_data import problem_data_of
from tests.fixed_shops import shop_of, step


def order(due=None, **fields):
    return {"operations": [step({0: 1})], "due": due, **fields}


def plan(shop, *starts, mode=None):
    """The plan in which each job's only operation waits until an hour."""
    modes = shop.option_first_mode[shop.op_first_option[:-1]] if mode is None else np.array(mode)
    return solution_from_genes(shop, np.argsort(starts), modes, np.array(starts, float))


def rushed(shop, *plans):
    return [each.start.tolist() for each in rushed_plans(shop, *plans)]


def test_a_plan_without_a_missed_binding_date_is_left_alone():
    shop = problem_data_of(shop_of(order(1 - 5e-7), order(0, late_cost=1), order()))
    assert rushed(shop, plan(shop, 0, 1, 2)) == []


def test_late_jobs_go_first_by_their_dates_and_the_others_keep_their_order_and_waits():
    shop = problem_data_of(shop_of(order(), order(), order(2), order(1)))
    assert rushed(shop, plan(shop, 9, 0, 4, 5)) == [[9, 2, 1, 0]]


def test_a_job_that_a_rush_makes_late_is_rushed_in_the_next_round():
    shop = problem_data_of(shop_of(order(), order(2), order(1)))
    assert rushed(shop, plan(shop, 0, 1, 2)) == [[1, 2, 0], [2, 1, 0]]


def test_a_job_that_stays_late_is_rushed_once_and_behind_the_past():
    shop = problem_data_of(shop_of([step({0: 1}, at=0)], order(), order(0.5), now=0.5))
    assert rushed(shop, plan(shop, 0, 1, 2)) == [[0, 2, 1]]


def test_late_jobs_take_the_models_order_and_speeds_and_the_others_do_not():
    machine = {"speeds": [1, 2], "power": [1, 4]}
    shop = problem_data_of(shop_of(order(), order(1.5), order(1.6), machines=[machine]))
    model = plan(shop, 5, 7, 6, mode=[1, 2, 5])
    (found,) = rushed_plans(shop, plan(shop, 0, 1, 2), model)
    assert (found.start.tolist(), found.mode.tolist()) == ([1.5, 0.5, 0], [0, 2, 5])


@pytest.mark.parametrize(
    ("prices", "deadline", "starts"),
    [([1, 1, 9], 3, [2, 0]), ([1, 1, 9], 2.9, [5, 0]), ([1, 9, 1], 9, [5, 0]), ([1, 1, 1], 9, [5, 0])],
)
def test_the_old_plan_with_its_late_jobs_rushed_wins_if_it_is_in_time_and_cheaper(prices, deadline, starts):
    tariff = {"starts": [0, 1, 4], "prices": prices, "end": 24}
    shop = problem_data_of(shop_of(order(), order(1), tariff=tariff))
    assert least_disruptive(shop, plan(shop, 2, 3), plan(shop, 5, 0), deadline).start.tolist() == starts


def test_a_delay_is_made_up_by_speeding_up_no_more_operations_than_it_takes():
    machine = {"speeds": [1, 2], "power": [1, 4], "downtime": [[0, 1]]}
    shop = problem_data_of(shop_of(*[order()] * 4, machines=[machine]))
    delayed = plan(shop, 0, 1, 2, 3)
    found = caught_up(shop.with_old_plan(delayed.mode, np.arange(4.0), 1.0), delayed)
    assert (found.start.tolist(), shop.mode_level[found.mode].tolist()) == ([1, 1.5, 2, 3], [1, 1, 0, 0])


def test_a_cheaper_plan_with_more_lateness_does_not_win():
    tariff = {"starts": [0, 4], "prices": [1, 9], "end": 24}
    shop = problem_data_of(shop_of(order(), order(2), order(1), tariff=tariff))
    assert least_disruptive(shop, plan(shop, 0, 1, 2), plan(shop, 5, 1, 0), 9).start.tolist() == [2, 1, 0]


def test_an_operation_that_is_fixed_in_the_future_does_not_hold_up_a_rush():
    shop = problem_data_of(shop_of([step({0: 1}, at=5)], order(), order(1)))
    assert rushed(shop, plan(shop, 5, 0, 1)) == [[5, 1, 0]]


@pytest.mark.parametrize(("excess", "makespan", "wins"), [(0, 9 + 1e-10, True), (0.1, 9, False), (0, 9.1, False)])
def test_a_cheaper_rushed_plan_must_keep_the_power_limit_and_the_deadline(excess, makespan, wins, monkeypatch):
    found = SimpleNamespace(late=0, cost=5)
    cheaper = SimpleNamespace(late=1e-7, cost=4, excess=excess, makespan=makespan)
    monkeypatch.setattr("fjsp_agents.replanning.rushing.rushed_plans", lambda *_: [cheaper])
    assert least_disruptive(None, None, found, 9) is (cheaper if wins else found)
