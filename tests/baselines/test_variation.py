import numpy as np
from hypothesis import given

from fjsp_agents.baselines import variation
from fjsp_agents.baselines.variation import held, new_desk, trial_of
from fjsp_gym import Encoding
from fjsp_gym.kernels.decoder import write_genes
from fjsp_gym.kernels.plan import decode
from fjsp_gym.kernels.shop import shop_of
from tests.shops import SEEDS, odd_shop, plain_shop


def desk_at(instance, sequence, machine, speed):
    shop = shop_of(instance)
    desk = new_desk(shop)
    write_genes(instance, shop, Encoding(sequence, machine, speed), desk.plans[0])
    decode(shop, desk.plans[0])
    return shop, desk


def outcomes(shop, desk, move, hurry=0.0):
    """Every machine and speed assignment that a critical move leads to."""
    found = set()
    for _ in range(60):
        if variation.move_critical(shop, desk, move, hurry):
            mode = trial_of.py_func(desk).mode
            found.add((tuple(shop.mode_machine[mode].tolist()), tuple(shop.mode_level[mode].tolist())))
    return found


def test_crossover_keeps_a_jobs_places_and_modes_and_takes_the_rest_in_the_other_parents_order():
    instance = plain_shop([[{0: 1, 1: 1}] * 2] * 3)
    shop, desk = desk_at(instance, [0, 1, 2, 1, 0, 2], [0] * 6, [0] * 6)
    father = desk_at(instance, [2, 2, 1, 0, 0, 1], [1] * 6, [0] * 6)[1].plans[0]
    desk.is_kept[:] = [False, True, False]
    variation.cross(shop, desk, father.sequence, father.mode)
    assert desk.plans[0].sequence.tolist() == [2, 1, 2, 1, 0, 0]
    assert shop.mode_machine[desk.plans[0].mode].tolist() == [1, 1, 0, 0, 1, 1]


def test_a_share_of_zero_keeps_exactly_one_job():
    shop = shop_of(plain_shop([[{0: 1}]] * 4))
    desk, kept = new_desk(shop), set()
    for _ in range(40):
        variation.keep_jobs(shop, desk, 0.0)
        kept.add(tuple(np.flatnonzero(desk.is_kept)))
    assert kept == {(0,), (1,), (2,), (3,)}


def test_the_critical_moves_on_a_shop_worked_by_hand():
    # Job 0 is the critical path: 2 h on machine 0, then 5 h on machine 1. Machine 2 has 3 h of job 1; 3 is free.
    instance = plain_shop([[{0: 2, 2: 2}, {1: 5, 2: 5, 3: 5}], [{2: 6, 3: 6}]], speeds=(1, 2))
    shop, desk = desk_at(instance, [0, 0, 1], [0, 1, 2], [0, 0, 1])
    speeds = (0, 0, 1)
    assert outcomes(shop, desk, variation.ANY_MACHINE) == {(m, speeds) for m in ((2, 1, 2), (0, 2, 2), (0, 3, 2))}
    assert outcomes(shop, desk, variation.UNLOAD) == {((0, 3, 2), speeds)}
    assert outcomes(shop, desk, variation.REGEAR, 1.0) == {((0, 1, 2), (1, 0, 1)), ((0, 1, 2), (0, 1, 1))}
    assert outcomes(shop, desk, variation.REGEAR, 0.0) == {((0, 1, 2), (0, 0, 0))}


def test_ruled_founders_balance_the_load_or_take_the_quickest_machine():
    shop = shop_of(plain_shop([[{0: 1, 1: 1.1}]] * 4))
    desk, on_second = new_desk(shop), set()
    for _ in range(50):
        variation.draw_founder(shop, desk, 1.0)
        on_second.add(int(shop.mode_machine[held.py_func(desk).mode].sum()))
    assert on_second == {0, 2}


@given(seed=SEEDS)
def test_genes_stay_valid(seed):
    shop = shop_of(odd_shop(seed))
    desk = new_desk(shop)
    desk.rng.state, plan = seed, desk.plans[0]
    variation.draw_founder(shop, desk, 0.5)
    father = plan.sequence.copy(), plan.mode.copy()
    variation.draw_founder(shop, desk, 0.5)
    variation.keep_jobs(shop, desk, 0.5)
    variation.cross(shop, desk, *father)
    variation.mutate(shop, desk, 1.0)
    assert sorted(plan.sequence) == shop.op_job.tolist()
    options = shop.mode_option[plan.mode]
    assert ((shop.op_first_option[:-1] <= options) & (options < shop.op_first_option[1:])).all()
