import gymnasium as gym
import numpy as np
import pytest
import torch

from fjsp_agents.training.dqn import DQN
from fjsp_agents.training.learners import one_torch_thread
from fjsp_agents.training.settings import DqnSettings, read_settings


class Corridor(gym.Env):
    """Action 0 quits for 0.5. Action 1 leads to the second room, and from there out for 1."""

    observation_space, action_space = gym.spaces.Box(0, 1, (2,)), gym.spaces.Discrete(2)

    def reset(self, *, seed=None, options=None):
        self.room = 0
        return np.float32([1, 0]), {}

    def step(self, action):
        reward, ends = (0.5, True) if action == 0 else (float(self.room), self.room == 1)
        self.room = 1
        return np.float32([0, 1]), reward, ends, False, {}


def agent(count=8, limit=9, **settings):
    envs = gym.vector.SyncVectorEnv(
        [lambda: gym.wrappers.TimeLimit(Corridor(), limit)] * count, autoreset_mode="SameStep"
    )
    return DQN(envs, DqnSettings(**settings), (20, 20), seed=0)


def test_finds_the_known_q_values():
    dqn = agent(step_per_sample=False, tau=0.05, learning_rate=0.01)
    with one_torch_thread():
        dqn.learn(4000, lambda _: True)
    assert dqn.target(torch.eye(2)).ravel().tolist() == pytest.approx([0.5, 0.9, 0.5, 1], abs=0.02)


@pytest.mark.parametrize("bootstraps", [False, True])
def test_a_truncated_step_keeps_its_own_last_observation(bootstraps):
    dqn = agent(limit=1, epsilon=1, bootstrap_on_truncation=bootstraps, step_per_sample=False)
    dqn.learn(32, lambda _: True)
    stored = {name: column[:32] for name, column in dqn.memory.columns.items()}
    assert (stored["next_observation"] == [0, 1]).all()
    assert (stored["bootstraps"] == bootstraps * stored["action"]).all() and stored["action"].any()


def test_the_online_network_chooses_and_the_target_network_values():
    dqn = agent(tau=0.25)
    with torch.no_grad():
        for network, values in ((dqn.online, [1.0, 2.0]), (dqn.target, [10.0, 4.0])):
            network[-1].weight.zero_()
            network[-1].bias.copy_(torch.tensor(values))
    loss, _ = dqn.descend(torch.zeros(1, 2), torch.tensor([0]), torch.tensor([0.5]), torch.zeros(1, 2), torch.ones(1))
    assert loss == pytest.approx((0.5 + 0.9 * 4 - 1) ** 2)
    assert dqn.layers()[1][-1] == pytest.approx([0.75 * 10 + 0.25 * 1, 0.75 * 4 + 0.25 * 2], abs=1e-3)


def test_the_papers_preset_is_table_ii_with_a_gradient_step_per_sample():
    preset = read_settings("dqn-paper")
    table = {"epsilon": 0.5, "memory": 1000, "discount": 0.9, "batch_size": 32, "tau": 0.01}
    assert table.items() <= preset.dqn.to_dict().items() and not preset.dqn.bootstrap_on_truncation
    assert (preset.steps, preset.env.max_episode_steps, preset.hidden, preset.mu) == (200, 20, (20, 20), 1.9)
    dqn = agent(1, **preset.dqn.to_dict())
    dqn.learn(5, lambda _: True)
    assert dqn.state()["adam.0.bias.step"] == 1 + 2 + 3 + 4 + 5


def test_a_restored_agent_goes_on_as_the_original_does():
    original, restored = agent(step_per_sample=False), agent(step_per_sample=False)
    original.learn(80, lambda _: True)
    restored.restore(original.state())
    for dqn in (original, restored):
        dqn.learn(160, lambda _: True)
    assert all(np.array_equal(value, restored.state()[name]) for name, value in original.state().items())
