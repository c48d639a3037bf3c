"""The online environment among other libraries: checkers, vectors, pickles, own parts, and bad input."""

import copy
import pickle
import warnings

import gymnasium as gym
import mo_gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from stable_baselines3.common.env_checker import check_env as sb3_check_env

from fjsp_gym import InputError, Site, Tariff, check, restore, snapshot
from tests.envs.online.episodes import (
    DISTURBED,
    FIRST,
    STREAM,
    as_lists,
    episode,
    finish,
    job,
    make,
    return_of,
    running_shop,
    shop_of,
)
from tests.working_shops import working_shop

BRIEF = {"orders": {"jobs": 2}} | DISTURBED
LATE = shop_of(job({0: 2}, due=1, late_cost=3), machines=[{"power": [10]}])


def test_both_checkers_pass_without_a_warning():
    with warnings.catch_warnings(action="error"):
        check_env(make(scenario=BRIEF))
        sb3_check_env(gym.make("FJSPOnline-v0"))


@pytest.mark.parametrize("env_id", ["FJSPOnline-v0", "mo-FJSPOnline-v0"])
@pytest.mark.parametrize("mode", gym.vector.AutoresetMode)
def test_the_copies_of_a_vector_equal_single_environments(env_id, mode):
    arguments = {"scenario": [BRIEF, {"orders": {"jobs": 3}}], "shaping": True}
    envs = gym.make_vec(env_id, 2, autoreset_mode=mode, **arguments)
    singles = [gym.make(env_id, **arguments).unwrapped for _ in range(2)]
    assert np.array_equal(envs.reset(seed=4)[0], [env.reset(seed=4 + n)[0] for n, env in enumerate(singles)])
    ended = np.zeros(2, np.bool_)
    ends = 0
    for actions in np.random.default_rng(0).integers(4, size=(70, 2)):
        observations, rewards, terminated, _, infos = envs.step(actions)
        for n, env in enumerate(singles):
            if ended[n] and mode.value == "NextStep":
                observation, info = env.reset()
                assert not rewards[n].any() and not terminated[n]
            else:
                observation, reward, is_over, _, info = env.step(actions[n])
                assert np.array_equal(rewards[n], reward) and terminated[n] == is_over
            if terminated[n] and mode.value == "SameStep":
                assert np.array_equal(infos["final_obs"][n], observation)
                assert {key: infos["final_info"][key][n] for key in info} == info
                observation, info = env.reset()
            assert np.array_equal(observations[n], observation) and {key: infos[key][n] for key in info} == info
            assert np.array_equal(envs.action_masks()[n], env.action_masks())
            assert envs.call("schedule")[n] == env.schedule and np.array_equal(envs.call("choices")[n], env.choices)
        ended = terminated
        ends += ended.sum()
        if ended.any() and mode.value == "Disabled":
            observations = envs.reset(options={"reset_mask": ended})[0]
            assert np.array_equal(observations[ended], [singles[n].reset()[0] for n in np.flatnonzero(ended)])
    assert ends >= 3


def test_a_vector_on_two_threads_equals_one_on_one():
    pair = [gym.make_vec("FJSPOnline-v0", 64, instance=working_shop(1), workers=workers) for workers in (1, 2)]
    assert data_equivalence(*(envs.reset(seed=0) for envs in pair), exact=True)
    for actions in np.random.default_rng(0).integers(4, size=(30, 64)):
        assert data_equivalence(*(envs.step(actions) for envs in pair), exact=True)


def test_the_vector_reward_parts_electricity_from_lateness_and_works_with_mo_gymnasiums_wrappers():
    env = mo_gymnasium.make("mo-FJSPOnline-v0", instance=LATE)
    linear = mo_gymnasium.wrappers.LinearReward(env, weight=np.array([0.5, 2]))
    linear.reset(seed=0)
    _, reward, _, _, info = linear.step(FIRST)
    assert reward == -16 and info["vector_reward"].tolist() == [-20, -3]
    assert info["vector_reward"] in env.unwrapped.reward_space

    envs = mo_gymnasium.wrappers.vector.MORecordEpisodeStatistics(gym.make_vec("mo-FJSPOnline-v0", 3, instance=LATE))
    envs.reset(seed=0)
    assert envs.step(np.full(3, FIRST))[4]["episode"]["r"].tolist() == [[-20, -3]] * 3


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("shop", [None, working_shop(2)], ids=["benchmark", "catalogue"])
def test_a_copy_goes_on_like_the_original(duplicate, shop):
    env = make(shop, scenario=STREAM | DISTURBED)
    env.reset(seed=0)
    env.step(FIRST)
    moment = snapshot(env)
    stories = []
    for each in (duplicate(env), env):
        story = [*finish(each), each.instance, each.reset()]
        restore(each, duplicate(moment), new_future=1)
        stories.append([as_lists(step) for step in (*story, *finish(each))])
    assert stories[0] == stories[1]


def test_a_pickled_vector_goes_on_like_the_original():
    envs = gym.make_vec("FJSPOnline-v0", 2, scenario=BRIEF)
    envs.reset(seed=0)
    pair = envs, pickle.loads(pickle.dumps(envs))
    for _ in range(25):
        assert data_equivalence(*(each.step(np.array([1, 2])) for each in pair), exact=True)
    assert pair[0].call("instance") == pair[1].call("instance")


def open_job_count(state):
    return [len(state.open_jobs)]


OWN = {
    "reward": lambda before, action, after: action + 10 * (after.now - before.now),
    "observation": open_job_count,
    "observation_space": gym.spaces.Box(0, 9, (1,)),
}


def test_an_own_reward_and_observation_work_singly_and_in_a_vector():
    env = make(LATE, **OWN)
    assert env.reset(seed=0)[0].tolist() == [1] and as_lists(env.step(FIRST)[:3]) == [[0], 21, True]
    envs = gym.make_vec("FJSPOnline-v0", 2, instance=LATE, **OWN)
    envs.reset(seed=0)
    assert as_lists(envs.step(np.array([0, 1]))[:2]) == [[[1], [0]], [10, 21]] and envs.action_masks().shape == (2, 25)


def test_a_state_stays_as_it_was_and_tells_of_no_later_job():
    env = make(scenario=STREAM | DISTURBED)
    env.reset(seed=0)
    state = env.state
    before = copy.deepcopy(as_lists({key: value for key, value in vars(state).items() if key != "_drawn"}))
    finish(env)
    assert as_lists({key: getattr(state, key) for key in before}) == before
    assert state.job(0).release == state.now == env.instance.jobs[0].release
    for index in (1, -1, 99, "0"):
        with pytest.raises(InputError, match="has arrived"):
            state.job(index)


@pytest.mark.parametrize("shop", [working_shop(4), running_shop(3)], ids=["working", "running"])
def test_a_frame_states_the_figures_so_far(shop):
    env = make(shop, scenario=DISTURBED, render_mode="ansi")
    env.reset(seed=0)
    for _ in range(3):
        info = env.step(FIRST)[4]
        scene = env._scene()
        assert (scene.schedule.makespan, scene.schedule.cost) == (info["makespan"], info["cost"]) and env.render()
    finish(env)
    assert env._scene().schedule.start == pytest.approx(env.schedule.start)


def test_a_long_stream_ends_as_a_valid_schedule():
    env = make(scenario="uncertain-0.7")
    assert env.reset(seed=0) and env.schedule is None
    assert return_of(episode(env)) == pytest.approx(-check(env.instance, env.schedule).cost)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scenario": "stream-0.8"}, "stream-0.85"),
        ({"scenario": 3}, "must be a name"),
        ({"scenario": []}, "list is empty"),
        ({"scenario": {"price": {}}}, "price"),
        ({"scenario": {"prices": {}}}, "needs an instance"),
        ({"scenario": {"orders": {"utilisation": 0}}}, "utilisation"),
        ({"scenario": {"orders": {"jobs": 0}}}, "jobs"),
        ({"scenario": {"orders": {"loads": [1, 0.5]}}}, "least must come first"),
        ({"scenario": STREAM | {"prices": {"published_at": 24}}}, "published_at"),
        ({"scenario": STREAM | {"prices": {"history": "absent.csv"}}}, "absent.csv"),
        ({"scenario": STREAM | {"prices": {"history": Tariff(starts=[0], prices=[1], end=400)}}}, "2 whole weeks"),
        ({"scenario": STREAM | {"breakdowns": {"mean_repair": 0}}}, "mean_repair"),
        ({"scenario": STREAM | {"durations": {"spread": -1}}}, "spread"),
        ({"instance": shop_of(job({0: 0})), "scenario": STREAM}, "take no time"),
        ({"instance": LATE.replace(site=Site(limit=99))}, "site"),
        ({"objective": "makespan"}, "objective"),
        ({"candidates": 0}, "candidates"),
        ({"longest_wait": 0}, "longest_wait"),
        ({"longest_wait": float("inf")}, "longest_wait"),
        ({"shaping": "yes"}, "shaping"),
        ({"reward": "cost"}, "reward must be a function"),
        ({"observation": open_job_count}, "observation_space"),
        ({"render_mode": "svg"}, "render_mode"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*render_mode")
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        make(**arguments).reset(seed=0)


def test_bad_calls_are_refused_and_change_nothing():
    env = make(LATE)
    for call in (lambda: env.step(0), env.action_masks, lambda: env.state, lambda: env.instance, lambda: snapshot(env)):
        with pytest.raises(ResetNeeded):
            call()
    env.reset(seed=0)
    for action in (-1, 25, 1.0):
        with pytest.raises(InputError, match="from 0 to 24"):
            env.step(action)
    for options in ({"scenario": 1}, {"deadline": 3}):
        with pytest.raises(InputError, match="option"):
            env.reset(options=options)
    other = make(LATE, objective="tardiness")
    other.reset(seed=0)
    with pytest.raises(InputError, match="other instances, arguments"):
        restore(env, snapshot(other))
    assert env.step(FIRST)[1] == -23
    with pytest.raises(InputError, match="has its own"):
        gym.make("mo-FJSPOnline-v0", reward=OWN["reward"])
