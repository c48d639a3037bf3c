"""Evaluating policies of FJSPOnline-v0, and plugging in those of other libraries."""

import json

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import spaces

from fjsp_agents import SB3VecEnv, evaluate, load_policy, play_online
from fjsp_agents.training.online_evaluation import seeds_of
from fjsp_gym import InputError
from fjsp_gym.problem.errors import InputNote

SMALL = {"orders": {"jobs": 8, "utilisation": 1.5}, "prices": {}}


def first(observations):
    return np.ones(len(observations), np.int64)


def returns_in_env(act, seeds, **arguments):
    env = gym.make("FJSPOnline-v0", scenario=SMALL, **arguments)
    returns = []
    for seed in seeds:
        observation, _ = env.reset(seed=seed)
        returns.append(0.0)
        terminated = False
        while not terminated:
            observation, reward, terminated, _, _ = env.step(act(observation, env.unwrapped.action_masks()))
            returns[-1] += reward
    return returns


def test_the_kernel_and_the_vector_environment_give_the_same_returns():
    rule = load_policy("online-threshold-market")
    in_kernel = evaluate(rule, scenario=SMALL, episodes=34)
    called = evaluate(lambda observations, masks: rule(observations, masks=masks), scenario=SMALL, episodes=34)
    assert called.returns == pytest.approx(in_kernel.returns)
    assert called.action_share == in_kernel.action_share and in_kernel.action_share["wait"] > 0


def test_a_function_plays_with_the_arguments_of_its_env_but_is_never_paid_the_shaped_reward():
    env = gym.make("FJSPOnline-v0", scenario=SMALL, objective="flow_time", candidates=3, shaping=True)
    evaluation = evaluate(first, env=env, episodes=2, seed=4)
    expected = returns_in_env(lambda *_: 1, seeds_of(4, 0, 2), objective="flow_time", candidates=3)
    assert evaluation.returns[0] == pytest.approx(expected)


def test_a_function_may_have_an_observation_of_its_own():
    own = {"observation": lambda state: np.array([state.now]), "observation_space": spaces.Box(0, np.inf, (1,), float)}
    env = gym.make("FJSPOnline-v0", scenario=SMALL, **own)
    evaluation = evaluate(lambda now: (now[:, 0] > 3).astype(int), env=env, episodes=2)
    expected = returns_in_env(lambda now, _: int(now[0] > 3), seeds_of(0, 0, 2), **own)
    assert evaluation.returns[0] == pytest.approx(expected)


def test_the_rows_are_named_scenarios_by_default_and_else_each_instance_under_each_scenario():
    assert evaluate("online", episodes=2).instances == ("stream-0.85", "stream-0.95", "uncertain-0.5", "uncertain-0.7")
    assert evaluate("online", "4J2M", episodes=2).instances == ("4J2M",)
    rows = evaluate("random", ["4J2M", "6J3M"], scenario=[SMALL, "market-0.5"], episodes=2).instances
    assert rows == ("4J2M, scenario 0", "4J2M, market-0.5", "6J3M, scenario 0", "6J3M, market-0.5")


def test_a_scenario_needs_a_policy_of_the_online_environment():
    with pytest.raises(InputError, match="is for FJSPDispatch-v0"):
        evaluate("spt", scenario="stream-0.85")


@pytest.mark.parametrize("name", ["PPO", "DQN", "MaskablePPO"])
def test_a_model_and_its_zip_play_as_the_model_predicts(name, tmp_path):
    algorithm = getattr(pytest.importorskip("sb3_contrib" if name == "MaskablePPO" else "stable_baselines3"), name)
    envs = SB3VecEnv(2, environment="FJSPOnline-v0", scenario=SMALL, candidates=4, shaping=True)
    options = {"buffer_size": 100} if name == "DQN" else {"n_steps": 32, "n_epochs": 1}
    model = algorithm("MlpPolicy", envs, policy_kwargs={"net_arch": [8]}, seed=0, device="cpu", **options).learn(128)
    assert model.ep_info_buffer or name == "DQN"
    model.save(tmp_path / "model")

    def act(observation, masks):
        masked = {"action_masks": masks} if name == "MaskablePPO" else {}
        return model.predict(observation, deterministic=True, **masked)[0]

    expected = returns_in_env(act, seeds_of(0, 0, 2), candidates=4)
    assert evaluate(model, scenario=SMALL, episodes=2).returns[0] == pytest.approx(expected)
    with pytest.warns(InputNote, match="assumed to be for FJSPOnline-v0"):
        loaded = load_policy(tmp_path / "model.zip")
    assert evaluate(loaded, scenario=SMALL, episodes=2).returns[0] == pytest.approx(expected)
    played = play_online(loaded, scenario=SMALL, seed=seeds_of(0, 0, 1)[0])
    assert played.cheapest.cost == pytest.approx(-expected[0])


def test_the_command_pairs_a_policy_with_random_choice_and_the_rules(fjsp):
    arguments = ("evaluate", "online-atc", "--scenario", "stream-0.95", "--episodes", 2)
    status, out, _ = fjsp(*arguments, "--json")
    figures = json.loads(out)
    rules = {each["name"]: each["mean"] for each in figures["rules"]}
    assert status == 0 and rules["online-atc"] == figures["policy"]["mean"] > figures["random"]["mean"]
    status, out, _ = fjsp(*arguments)
    assert status == 0 and figures["best_rules"][0] in out.splitlines()[2]
    assert "no solver runs" in fjsp(*arguments, "--algorithm", "dispatch")[2]
