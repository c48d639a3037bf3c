"""The three agents of FJSPDispatch-v0."""

import numpy as np
import pytest
import torch
import yaml
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from fjsp_agents import evaluate, load_policy, train
from fjsp_agents.training.networks import CandidateNetwork
from fjsp_agents.training.shops import dispatch_shop
from fjsp_gym import InputError

SMALL = {"environment": "FJSPDispatch-v0", "instances": ["8J3M@1", "10J4M@1"], "hidden": [15], "envs": 32}
AGENTS = {
    "es": {"steps": 150_000, "es": {"shops": 4, "learning_rate": 0.04}},
    "ppo": {
        "steps": 16_000,
        "sb3": {"n_steps": 16, "batch_size": 256, "n_epochs": 3, "gamma": 0.9, "learning_rate": 0.005},
    },
    "dqn": {
        "steps": 16_000,
        "dqn": {"batch_size": 128, "step_per_sample": False, "memory": 4000, "learning_rate": 0.003},
    },
}


@pytest.mark.parametrize("agent", AGENTS)
def test_an_agent_logs_resumes_and_learns(agent, tmp_path):
    config = SMALL | AGENTS[agent] | {"agent": agent}
    means = [evaluate(train(tmp_path, config=config, steps=steps), "12J4M@2", episodes=16).mean for steps in (1, None)]
    assert means[1] > means[0] + 0.02
    assert len(EventAccumulator(str(tmp_path / "tensorboard")).Reload().Scalars("episode/return")) > 5
    assert yaml.safe_load((tmp_path / "settings.yaml").read_text())["format"] == "fjsp-training/2"


def test_evolution_strategies_resume_exactly_after_ctrl_c(tmp_path, ctrl_c):
    config = SMALL | {"agent": "es", "steps": 20_000, "es": {"shops": 2}}
    with pytest.raises(KeyboardInterrupt):
        train(tmp_path / "stopped", config=config, progress=ctrl_c)
    assert np.array_equal(train(tmp_path / "stopped").linear, train(tmp_path / "whole", config=config).linear)


def test_the_second_stage_changes_only_the_weights_of_calendars_and_orders(tmp_path):
    config = SMALL | {"agent": "es", "steps": 20_000, "hidden": [31], "working_shops": 4}
    old, new = load_policy("dispatch"), train(tmp_path, config=config | {"es": {"shops": 2, "extend": "dispatch"}})
    assert np.array_equal(new.weights[0][:40], old.weights[0][:40]) and np.array_equal(new.weights[1], old.weights[1])
    assert np.array_equal(new.linear[:40], old.linear[:40]) and not np.array_equal(new.weights[0], old.weights[0])


def test_the_environment_completes_a_config(tmp_path):
    config = {"agent": "es", "steps": 1, "es": {"shops": 1}}
    assert train(tmp_path, config=config, environment="FJSPDispatch-v0").environment == "FJSPDispatch-v0"


def test_an_exported_scorer_scores_as_the_torch_network():
    network, rows = CandidateNetwork([7, 5]), torch.rand(3, 26, 48)
    torch.nn.init.normal_(network.linear.weight)
    assert network.policy("copy").scores(rows.numpy()) == pytest.approx(network.scores(rows).detach().numpy(), abs=1e-5)


def test_the_training_mix_is_wide():
    shops = [dispatch_shop(number) for number in range(26)]
    assert {len(shop.machines[0].speeds) > 1 for shop in shops} == {True, False}
    assert any(min(shop.tariff.prices) < 0 for shop in shops)
    assert any(len(shop.operations) == len(shop.jobs) for shop in shops)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"environment": "FJSPDispatch-v0", "agent": "sb3-dqn"}, "cannot train on"),
        ({"environment": "FJSPTou-v0", "agent": "es"}, "cannot train on"),
        ({"environment": "FJSPDispatch"}, "did you mean 'FJSPDispatch-v0'"),
        ({"environment": "FJSPTou-v0", "config": "dispatch-es"}, "the config is for the environment"),
        ({"config": SMALL | {"reward": "front"}}, "reward: applies to FJSPTou-v0 only"),
    ],
)
def test_settings_that_do_not_fit_are_named(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(tmp_path, **arguments)
