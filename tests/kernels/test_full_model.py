"""The kernels against the checker, on shops with calendars and orders."""

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

from fjsp_gym import Decoder, Encoding, FJSPDispatchEnv, FJSPImproveEnv, InputError, check, generate
from fjsp_gym.kernels.problem_data import problem_data_of
from fjsp_gym.kernels.timing import allowed_start, latest_start, processing_end
from fjsp_gym.problem.activities import ShopRules
from tests.shops import SEEDS, plain_shop
from tests.working_shops import BY_HAND, working_shop


def test_the_decoder_on_the_shop_worked_by_hand():
    # The shaft comes first in the encoding, but the fixed operation holds the lathe until 5. The furnace then runs
    # 5-11 after a restart 4-5: 90 + 20 + 240 kWh, and the shaft is an hour late.
    schedule = Decoder(BY_HAND).decode(Encoding([1, 0, 0], [0, 1, 0], [0, 0, 0]))
    assert (schedule.start, schedule.makespan, schedule.cost) == ((0, 5, 5), 25, pytest.approx(73))


def test_operations_before_a_fixed_one_fall_back_on_a_place_that_works():
    shop = plain_shop([[{0: 1, 1: 5}, {1: 1}], [{0: 3}]]).to_dict()
    shop["jobs"][0]["operations"][1]["fixed"] = {"machine": 1, "start": 2}
    decoder = Decoder(BY_HAND.from_dict(shop))
    schedule = decoder.decode(Encoding([1, 0, 0], [1, 1, 0], [0, 0, 0]))
    assert (schedule.machine, schedule.start) == ((0, 1, 0), (0, 2, 1))
    shop["jobs"][1]["operations"][0]["fixed"] = {"machine": 0, "start": 0}
    with pytest.raises(InputError, match="no way was found to do its job's earlier operations"):
        Decoder(BY_HAND.from_dict(shop))


@given(SEEDS)
def test_the_timing_functions_are_inverse_and_agree_with_the_checker(seed):
    instance, rng = working_shop(seed, fixes=False), np.random.default_rng(seed)
    shop, rules = problem_data_of(instance), ShopRules(instance)
    for mode in rng.integers(len(shop.mode_hours), size=10).tolist():
        op = int(np.searchsorted(shop.op_first_option, shop.mode_option[mode], side="right") - 1)
        machine, hours, ready = int(shop.mode_machine[mode]), shop.mode_hours[mode], 4 + rng.integers(400) / 4
        start = allowed_start(shop, op, machine, hours, ready)
        end = processing_end(shop, machine, start, hours)
        assert start == pytest.approx(rules.first_start(op, machine, shop.mode_level[mode], ready))
        assert end == pytest.approx(float(rules.end(op, machine, shop.mode_level[mode], start)))
        assert latest_start(shop, op, machine, end, hours) == pytest.approx(start, abs=1 / 59)


@given(SEEDS)
def test_every_step_of_the_improvement_environment_holds(seed):
    env = FJSPImproveEnv(shop := working_shop(seed))
    env.reset(seed=seed)
    for action in np.random.default_rng(seed).integers(9, size=12):
        info = env.step(action)[4]
        audit = check(shop, env.schedule)
        assert (audit.cost, audit.late) == pytest.approx((info["cost"], info.get("late", 0)))
    assert Decoder(shop).decode(env.state.encoding) == env.schedule


@given(SEEDS)
def test_every_dispatched_schedule_holds(seed):
    env = FJSPDispatchEnv(
        shop := working_shop(seed), objective=["cost", "cost", "makespan"][seed % 3], render_mode="ansi"
    )
    rng, terminated = np.random.default_rng(seed), False
    env.reset(seed=seed)
    assert env.render()
    while not terminated:
        observation, _, terminated, _, info = env.step(rng.choice(np.flatnonzero(env.action_masks())))
        assert observation in env.observation_space
    audit = check(shop, env.schedule)
    assert (audit.makespan, audit.cost, audit.late) == pytest.approx((info["makespan"], info["cost"], info["late"]))


@pytest.mark.parametrize("env_id", ["FJSPTou-v0", "FJSPDispatch-v0"])
def test_a_plain_shop_steps_alike_in_both_builds(env_id):
    plain, mixed = gym.make(env_id, instance=["6J3M"] * 2), gym.make(env_id, instance=[generate("6J3M"), BY_HAND])
    for env in (plain, mixed):
        env.reset(seed=0, options={"instance": 0})
    for action in np.random.default_rng(0).integers(9, size=19):
        ours, theirs = plain.step(action), mixed.step(action)
        assert ours[0] == pytest.approx(theirs[0], abs=1e-6) and ours[1] == pytest.approx(theirs[1])


def test_less_lateness_is_rewarded_whatever_it_costs():
    shop = plain_shop([[{0: 2}]], (1, 2))
    env = FJSPImproveEnv(shop.replace(jobs=[shop.jobs[0].replace(due=1)]))
    assert env.reset(options={"schedule": Encoding([0], [0], [0])})[1]["late"] == 1 and env.front == []
    _, reward, _, _, info = env.step(8)
    assert reward > 0 and info["late"] == 0 and env.step(8)[1] < 0


@pytest.mark.parametrize("mode", ["NextStep", "SameStep", "Disabled"])
def test_a_shop_that_is_all_fixed_pays_the_same_in_a_vector(mode):
    fixed = {"options": [{"machine": 0, "time": 2}], "fixed": {"machine": 0, "start": 1}}
    shop = plain_shop([[{0: 2}]]).replace(jobs=[{"operations": [fixed]}])
    single, vector = (
        gym.make("FJSPDispatch-v0", instance=shop),
        gym.make_vec("FJSPDispatch-v0", 2, instance=shop, autoreset_mode=mode),
    )
    single.reset(seed=0)
    vector.reset(seed=0)
    _, reward, terminated, _, _ = single.step(0)
    _, rewards, are_terminated, _, _ = vector.step(np.zeros(2, np.int64))
    assert reward < 0 and rewards.tolist() == [reward] * 2 and terminated and are_terminated.all()
