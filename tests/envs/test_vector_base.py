"""The vector environments give the masks, names and seeds that single ones do."""

import gymnasium as gym
import numpy as np
import pytest

import fjsp_agents
from tests.envs.every_env import COMPILED, RANGES


@pytest.mark.parametrize("env_id", [*COMPILED, "FJSPOnline-v0"])
@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize("instance", [RANGES, "3J2M"], ids=["drawn", "fixed"])
def test_the_vector_environment_equals_single_ones(env_id, mode, instance):
    arguments = {"instance": instance, "mask_in_info": True}
    ours = gym.make_vec(env_id, 3, autoreset_mode=mode, **arguments)
    theirs = gym.make_vec(env_id, 3, "sync", {"autoreset_mode": gym.vector.AutoresetMode(mode)}, **arguments)

    def same(a, b):
        if isinstance(a, dict):
            return a.keys() == b.keys() and all(same(a[key], b[key]) for key in a)
        return all(map(same, a, b)) if np.ndim(a) and a.dtype == object else np.array_equal(a, b)

    assert all(map(same, ours.reset(seed=5), theirs.reset(seed=5)))
    ends = 0
    for actions in np.random.default_rng(0).integers(9, size=(90, 3)):
        outcome = ours.step(actions)
        assert all(map(same, outcome, theirs.step(actions)))
        assert np.array_equal(outcome[4]["action_mask"], ours.action_masks())
        ends += (outcome[2] | outcome[3]).sum()
    assert ends > 5 and ours.call("instance") == theirs.call("instance")


def test_sb3_gets_masks_as_arrays_and_the_instances_names():
    envs = fjsp_agents.SB3VecEnv(2, instance=RANGES, mask_in_info=True, max_episode_steps=1)
    envs.reset()
    before = [each["instance"] for each in envs.reset_infos]
    infos = envs.step(np.array([3, 3]))[3]
    assert [each["instance"] for each in infos] == before != [each["instance"] for each in envs.reset_infos]
    assert infos[0]["action_mask"].shape == (9,)


def test_a_vector_of_graphs_takes_the_same_seeds_and_options_as_a_compiled_one():
    ours, theirs = gym.make_vec("FJSPTou-v0", 2, observation="graph"), gym.make_vec("FJSPTou-v0", 2)
    assert np.array_equal(ours.reset(seed=np.int64(3))[1]["cost"], theirs.reset(seed=3)[1]["cost"])
    ours.reset(options=(options := {"reset_mask": np.array([True, False])}))
    assert "reset_mask" in options
