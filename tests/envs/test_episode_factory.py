"""Every environment can draw a fresh instance at each reset."""

import gc
import weakref

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env

from fjsp_gym import GeneratorSettings, InputError, InstanceRanges, generate
from fjsp_gym.kernels.problem_data import problem_data_of
from tests.envs.every_env import COMPILED, KNOWN_IN_FULL, RANGES, make, play_randomly


@pytest.mark.parametrize("env_id", KNOWN_IN_FULL)
def test_each_reset_draws_a_fresh_instance_and_names_it(env_id):
    env = make(env_id, instance=RANGES)
    with pytest.raises(ResetNeeded):
        env.unwrapped.instance  # noqa: B018
    names = [env.reset(seed=0 if n % 6 == 0 else None)[1]["instance"] for n in range(12)]
    assert names[:6] == names[6:] and len(set(names)) == 6
    assert len({name.partition("@")[0] for name in names}) > 2
    assert env.step(2)[4]["instance"] == names[-1] and env.unwrapped.instance == generate(names[-1])
    with pytest.raises(InputError, match="draws a fresh instance"):
        env.reset(options={"instance": 0})


def test_the_online_environment_draws_fresh_instances_but_keeps_their_names_out_of_the_info():
    env = make("FJSPOnline-v0", instance=RANGES)
    names = []
    for seed in (0, None, None, 0):
        assert "instance" not in env.reset(seed=seed)[1]
        names.append(env.unwrapped.instance.name)
    assert names[0] == names[3] and len(set(names)) == 3


@pytest.mark.parametrize("env_id", [*COMPILED, "FJSPOnline-v0"])
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_is_silent_on_drawn_instances(env_id):
    check_env(make(env_id, instance=RANGES, mask_in_info=True).unwrapped, skip_render_check=True)


@pytest.mark.parametrize("make_env", [gym.make, gym.make_vec])
@pytest.mark.parametrize("env_id", [*COMPILED, "FJSPOnline-v0"])
def test_the_shops_of_past_episodes_are_freed(env_id, make_env):
    alive = []

    def draw(rng):
        shop = RANGES(rng)
        alive.append(weakref.ref(problem_data_of(shop)))
        return shop

    env = make_env(env_id, instance=draw)
    for seed in range(10):
        env.reset(seed=seed)
    gc.collect()
    assert [each() is not None for each in alive] == [False] * 9 + [True]


@pytest.mark.parametrize("arguments", [{"observation": "padded_graph"}, {"candidates": "all"}])
def test_spaces_that_depend_on_the_size_need_ranges(arguments):
    env = gym.make("FJSPDispatch-v0", instance=RANGES, **arguments)
    for seed in range(20):
        assert env.reset(seed=seed)[0] in env.observation_space
        assert all(step[0] in env.observation_space for step in play_randomly(env, 5))
    with pytest.raises(InputError, match="give InstanceRanges or a list"):
        gym.make("FJSPDispatch-v0", instance=lambda rng: "3J2M", **arguments)


def test_a_draw_that_fails_is_named_and_asks_for_a_reset():
    answers = iter(["3J2M", None, "4J2M"])
    env = gym.make("FJSPTou-v0", instance=lambda rng: next(answers)).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="what the function given as instance returned"):
        env.reset()
    with pytest.raises(ResetNeeded):
        env.step(0)
    assert env.reset()[1]["instance"] == "4J2M"


def test_the_reset_after_a_failed_draw_draws_anew():
    numbers = []
    env = gym.make("FJSPTou-v0", instance=lambda rng: numbers.append(rng.random()))
    for seed in (0, None):
        with pytest.raises(InputError):
            env.reset(seed=seed)
    assert numbers[0] != numbers[1]


def test_ranges_keep_to_their_sizes_and_settings():
    ranges = InstanceRanges(jobs=(3, 4), machines=2, settings=GeneratorSettings(speeds=(1,)))
    shops = [ranges(np.random.default_rng(seed)) for seed in range(20)]
    assert {(len(each.jobs), len(each.machines), each.machines[0].speeds) for each in shops} == {
        (3, 2, (1,)),
        (4, 2, (1,)),
    }
    with pytest.raises(ValueError, match="lowest first"):
        InstanceRanges(jobs=(4, 3))
