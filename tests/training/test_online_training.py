"""Training on FJSPOnline-v0."""

import numpy as np
import pytest
import torch
import yaml

from fjsp_agents import load_policy, train
from fjsp_agents.online.realisations import data_at, episode_factory
from fjsp_agents.online.rollouts import play_all
from fjsp_agents.scalars import event_files
from fjsp_agents.training.dqn import DQN, MultiStepReturns
from fjsp_agents.training.envs import training_envs
from fjsp_agents.training.networks import CandidateNetwork, OnlineNetwork
from fjsp_agents.training.settings import DqnSettings, read_settings
from fjsp_gym import ONLINE_FEATURE_NAMES, FJSPOnlineVectorEnv, InputError

STREAM = {"orders": {"jobs": 30, "utilisation": 0.9}}
MARKET = {"orders": {"jobs": 20, "utilisation": 0.5, "extra_slack": 36}, "prices": {}}
BASE = {"environment": "FJSPOnline-v0", "online": {"scenarios": [STREAM]}, "hidden": [7]}
ES = BASE | {"agent": "es", "es": {"shops": 4, "pairs": 4, "sigma": 0.15, "learning_rate": 0.08}}


def losses(scenario, *policies):
    return play_all(data_at(episode_factory(scenario=scenario), range(40)), policies).loss.mean(axis=0)


def test_evolution_strategies_improve_on_their_first_rule(tmp_path):
    config = ES | {"online": {"scenarios": [MARKET]}}
    first, later = (train(tmp_path / str(steps), config=config, steps=steps) for steps in (1, 400_000))
    before, after = losses(MARKET, first, later)
    assert after < 0.97 * before and event_files(tmp_path / "400000/tensorboard")


def test_a_second_stage_for_prices_leaves_job_streams_as_they_were(tmp_path):
    first = train(tmp_path / "first", config=ES, steps=20_000)
    extended = {"online": {"scenarios": [MARKET]}, "es": ES["es"] | {"extend": str(tmp_path / "first")}}
    second = train(tmp_path / "second", config=ES | extended, steps=20_000)
    assert np.ptp(losses(STREAM, first, second)) == 0 and np.ptp(losses(MARKET, first, second)) > 0


def test_a_run_can_start_from_the_shipped_policy(tmp_path):
    shipped = load_policy("online")
    config = ES | {"hidden": [len(shipped.biases[0])], "es": ES["es"] | {"start_from": "online", "learning_rate": 1e-6}}
    assert train(tmp_path, config=config, steps=1).linear == pytest.approx(shipped.linear, abs=1e-4)


@pytest.mark.parametrize(
    "agent",
    [
        {"agent": "ppo", "sb3": {"n_steps": 32, "batch_size": 512, "n_epochs": 4, "learning_rate": 0.01}},
        {"agent": "dqn", "dqn": {"memory": 8000, "batch_size": 128, "step_per_sample": False, "tau": 0.1}},
    ],
    ids=lambda agent: agent["agent"],
)
def test_a_gradient_agent_learns_not_to_wait_while_jobs_get_late(agent, tmp_path):
    policy = train(tmp_path, config=BASE | agent | {"envs": 64}, steps=16_000)
    trained, at_random = losses(STREAM, policy, load_policy("random", env=FJSPOnlineVectorEnv()))
    assert trained < 0.6 * at_random
    assert yaml.safe_load((tmp_path / "settings.yaml").read_text())["format"] == "fjsp-training/3"


def test_a_return_adds_up_some_steps_and_stops_at_an_episodes_end():
    returns = MultiStepReturns(3, 0.5)
    steps = [([1, 1], [1, 1]), ([2, 2], [1, 0]), ([4, 4], [2, 1])]  # the rewards and the factors on what follows
    *early, done = [
        returns.add(n, n, np.array(rewards), np.array(factors)) for n, (rewards, factors) in enumerate(steps)
    ]
    assert early == [None, None] and done.observations == 0
    assert (done.rewards.tolist(), done.bootstraps.tolist()) == ([3, 2], [0.5, 0])


def test_a_wait_is_not_discounted():
    agent = DQN(FJSPOnlineVectorEnv(3), DqnSettings(discount=0.5), [3], seed=0)
    assert agent._bootstraps(np.array([0, 1, 0]), np.array([False, False, True])).tolist() == [2, 1, 0]


def test_the_wait_penalty_is_charged_for_waits_alone():
    rewards = []
    for penalty in (0, 3):
        online = {"scenarios": [STREAM], "wait_penalty": penalty}
        envs = training_envs(read_settings(BASE | {"online": online, "envs": 2, "reward_scale": 0.5}), [])
        envs.reset(seed=0)
        rewards.append(envs.step(np.array([0, 1]))[1])
    assert rewards[0] - rewards[1] == pytest.approx([1.5, 0])


def test_the_learning_rate_falls_to_its_last_value():
    settings = DqnSettings(learning_rate=0.01, last_learning_rate=0.002, step_per_sample=False)
    agent = DQN(FJSPOnlineVectorEnv(2), settings, [3], seed=0)
    rates = []
    agent.learn(8, lambda _: rates.append(agent.optimiser.param_groups[0]["lr"]) is None)
    assert rates == pytest.approx([0.008, 0.006, 0.004, 0.002])


def test_scoring_only_the_available_rows_changes_no_score():
    observations = torch.as_tensor(FJSPOnlineVectorEnv(4, "10J5M").reset(seed=0)[0])
    network = OnlineNetwork([5])
    assert torch.allclose(network.scores(observations), CandidateNetwork.scores(network, observations))
    assert network.policy("test").linear.shape == (len(ONLINE_FEATURE_NAMES),)


def test_a_named_shop_takes_the_place_of_the_presets_streams(tmp_path):
    train(tmp_path, environment="FJSPOnline-v0", instance="4J2M", steps=1)
    online = yaml.safe_load((tmp_path / "settings.yaml").read_text())["online"]
    assert (online["scenarios"], online["shop_scenarios"]) == ([], [{}])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"online": {"scenarios": ["stream-0.9"]}}, "did you mean"),
        ({"online": {"scenarios": [{"orders": {"job": 3}}]}}, "jobs"),
        ({"online": {"scenarios": []}}, "at least one"),
        ({"online": {"scenarios": [{"prices": {}}]}}, "needs an instance"),
        ({"agent": "ppo", "online": {"shop_scenarios": [{}]}}, "only es"),
        ({"agent": "sb3-dqn"}, "cannot train"),
        ({"environment": "FJSPDispatch-v0"}, "applies to FJSPOnline-v0 only"),
    ],
)
def test_wrong_settings_are_refused(changes, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        train(tmp_path, config=ES | changes)
