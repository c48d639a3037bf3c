"""A new future keeps all that has been revealed, and draws the rest anew."""

import gymnasium as gym
import numpy as np
import pytest

from fjsp_gym import InputError, check, restore, snapshot
from tests.envs.online.episodes import (
    BREAKDOWNS,
    DISTURBED,
    FIRST,
    STREAM,
    all_that_shows,
    always_draw,
    finish,
    job,
    make,
    random_action,
    realisation_of,
    return_of,
    running_shop,
    shop_of,
)
from tests.working_shops import working_shop

CASES = {
    "orders": (None, STREAM),
    "all": (None, STREAM | DISTURBED),
    "prices": (working_shop(1, jobs=12), {"prices": {}}),
    "breakdowns": (working_shop(2, jobs=9), BREAKDOWNS),
    "durations": (working_shop(3, jobs=9), {"durations": {}}),
    "catalogue": (working_shop(4), STREAM | DISTURBED),
    "history": (running_shop(5), DISTURBED),
}


@pytest.mark.parametrize("steps", [2, 7])
@pytest.mark.parametrize("case", CASES)
def test_the_past_is_kept_and_the_rest_differs(case, steps):
    shop, scenario = CASES[case]
    env = make(shop, scenario=scenario, objective="flow_time" if case == "orders" else "cost")
    past = [all_that_shows(env, env.reset(seed=steps))]
    rng = np.random.default_rng(0)
    actions = []
    for _ in range(steps):
        actions.append(random_action(env, rng))
        past.append(all_that_shows(env, env.step(actions[-1])))
    moment = snapshot(env)

    shops = []
    for new_future in (None, 1, 2, 1):
        restore(env, moment, new_future=new_future)
        assert all_that_shows(env, None) == past[-1] | {"outcome": None}
        rest = finish(env)
        assert check(env.instance, env.schedule).cost == pytest.approx(rest[-1][4]["cost"])
        shops.append(env.instance)
    assert shops[0] != shops[1] != shops[2] and shops[1] == shops[3]

    always_draw(env, realisation_of(env))
    assert [all_that_shows(env, env.reset()), *(all_that_shows(env, env.step(each)) for each in actions)] == past
    assert return_of(finish(env)) == return_of(rest)


def test_the_true_future_is_back_after_a_new_one_and_so_are_later_resets():
    env = make(scenario=STREAM | DISTURBED)
    env.reset(seed=0)
    env.step(FIRST)
    moment = snapshot(env)
    expected = return_of(finish(env)), env.reset()[1]
    restore(env, moment, new_future=3)
    assert return_of(finish(env)) != expected[0]
    restore(env, moment)
    assert (return_of(finish(env)), env.reset()[1]) == expected


def test_a_shops_own_later_orders_are_left_out():
    env = make(shop_of(job({0: 1}, release=9), job({0: 2})))
    env.reset(seed=0)
    restore(env, snapshot(env), new_future=0)
    assert env.step(FIRST)[1:3] == (-2, True) and len(env.instance.jobs) == 1 and env.schedule.start == (0,)


def test_a_running_operation_gets_a_duration_that_has_not_passed_yet():
    """A log-normal factor with a spread of 0.5 that is known to exceed 1 has the mean Φ(0.25) / Φ(−0.25) = 1.49."""
    shop = shop_of(job({0: 1}), job({1: 0}, release=1), machines=[{"power": [1]}] * 2)
    env = make(shop, scenario={"durations": {"spread": 0.5}})
    env.reset(seed=0)
    while env.step(FIRST)[4]["makespan"] > 0:
        env.reset()
    moment = snapshot(env)
    ends = []
    for seed in range(120):
        restore(env, moment, new_future=seed)
        ends.append(env.step(FIRST)[4]["makespan"])
    assert min(ends) > 1 and np.mean(ends) == pytest.approx(1.49, abs=0.13)


def test_a_new_future_at_the_end_changes_nothing_that_was_done():
    env = make(scenario=STREAM | DISTURBED)
    env.reset(seed=0)
    finish(env)
    schedule = env.schedule
    restore(env, snapshot(env), new_future=1)
    assert env.schedule == schedule and check(env.instance, schedule).cost == pytest.approx(schedule.cost)


@pytest.mark.parametrize(
    ("env_id", "seed", "message"),
    [
        ("FJSPOnline-v0", -1, "new_future"),
        ("FJSPOnline-v0", "1", "new_future"),
        ("FJSPDispatch-v0", 1, "only FJSPOnline"),
    ],
)
def test_a_bad_new_future_is_refused(env_id, seed, message):
    env = gym.make(env_id, instance="3J2M")
    env.reset(seed=0)
    with pytest.raises(InputError, match=message):
        restore(env, snapshot(env), new_future=seed)
