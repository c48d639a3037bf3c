"""Putting moved operations back."""

import numpy as np
import pytest

from fjsp_agents.replanning.undoing import with_moves_undone
from fjsp_gym.kernels.encodings import solution_from_genes
from fjsp_gym.kernels.problem_data import problem_data_of
from tests.fixed_shops import shop_of, step

HOUR = [step({0: 1})]
DEAR_FIRST_HOUR = {"starts": [0, 1], "prices": [4, 1], "end": 24}


def undone(instance, old, new, min_gain, deadline=24):
    shop = problem_data_of(instance)
    mode = shop.option_first_mode[shop.op_first_option[:-1]]
    shop = shop.with_old_plan(mode, np.array(old, float), float(min_gain))
    plan = solution_from_genes(shop, shop.op_job[np.argsort(new)], mode, np.array(new, float))
    return with_moves_undone(shop, plan, deadline).start.tolist()


@pytest.mark.parametrize(("min_gain", "starts"), [(0, [5, 7]), (2.9, [5, 2]), (3.1, [0, 2])])
def test_a_move_stays_only_if_it_gains_more_than_the_least_gain(min_gain, starts):
    assert undone(shop_of(HOUR, HOUR, tariff=DEAR_FIRST_HOUR), [0, 2], [5, 7], min_gain) == starts


def test_operations_that_have_changed_places_go_back_together():
    assert undone(shop_of(HOUR, HOUR, HOUR), [0, 1, 2], [2, 1, 0], min_gain=1, deadline=3) == [0, 1, 2]


def test_no_operation_goes_back_past_its_due_date_or_the_deadline():
    assert undone(shop_of({"operations": HOUR, "due": 1}), [3], [0], min_gain=99) == [0]
    assert undone(shop_of(HOUR), [3], [0], min_gain=99, deadline=3.5) == [0]


def test_no_operation_goes_back_into_a_breakdown():
    assert undone(shop_of(HOUR, machines=[{"downtime": [[0, 2]]}]), [0], [5], min_gain=99) == [5]
