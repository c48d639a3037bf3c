"""Double DQN with soft target updates (Algorithm 6), for any Gymnasium vector environment with discrete actions."""

import copy
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from gymnasium.vector import VectorEnv
from numpy.typing import NDArray
from torch import nn

from fjsp_agents.training.networks import CandidateNetwork, OnlineNetwork, perceptron
from fjsp_agents.training.settings import DqnSettings
from fjsp_gym import FJSPDispatchVectorEnv, FJSPOnlineVectorEnv
from fjsp_gym.kernels.dispatch.candidates import AVAILABLE
from fjsp_gym.kernels.online.shortlist import WAIT

Arrays = dict[str, NDArray[Any]]
_SCORERS: dict[type, type[CandidateNetwork]] = {
    FJSPDispatchVectorEnv: CandidateNetwork,
    FJSPOnlineVectorEnv: OnlineNetwork,
}


class ReplayMemory:
    def __init__(self, capacity: int, inputs: int) -> None:
        self.stored = 0  # counts on past the capacity, while the oldest transitions are overwritten
        self.columns: Arrays = {
            "observation": np.zeros((capacity, inputs), np.float32),
            "action": np.zeros(capacity, np.int64),
            "reward": np.zeros(capacity, np.float32),
            "next_observation": np.zeros((capacity, inputs), np.float32),
            "bootstraps": np.zeros(capacity, np.float32),
        }
        self._capacity = capacity

    def __len__(self) -> int:
        return min(self.stored, self._capacity)

    def add(self, *batch: NDArray[Any]) -> None:
        rows = (self.stored + np.arange(len(batch[0]))) % self._capacity
        for column, values in zip(self.columns.values(), batch, strict=True):
            column[rows] = values
        self.stored += len(rows)

    def sample(self, count: int, rng: np.random.Generator) -> list[torch.Tensor]:
        rows = rng.choice(len(self), min(count, len(self)), replace=False)
        return [torch.from_numpy(column[rows]) for column in self.columns.values()]


@dataclass
class Transitions:
    """A step of all environments. Its next value counts `bootstraps` times the discount."""

    observations: NDArray[Any]
    actions: NDArray[np.int64]
    rewards: NDArray[Any]
    bootstraps: NDArray[Any]


class MultiStepReturns:
    """Holds each step back until the rewards of some later ones have been added to it."""

    def __init__(self, length: int, discount: float) -> None:
        self._length = length
        self._discount = discount
        self._pending: deque[Transitions] = deque()

    def add(self, observations: Any, actions: Any, rewards: Any, bootstraps: Any) -> Transitions | None:
        """Take a step, and return the earlier one that it completes."""
        for earlier in self._pending:
            weights = self._discount * earlier.bootstraps
            earlier.rewards = earlier.rewards + weights * rewards
            earlier.bootstraps = weights * bootstraps
        self._pending.append(Transitions(observations, actions, rewards, bootstraps))
        return self._pending.popleft() if len(self._pending) == self._length else None


class DQN:
    """`envs` must reset in the same step, so that no transition crosses from one episode into the next."""

    def __init__(self, envs: VectorEnv, settings: DqnSettings, hidden: Sequence[int], seed: int) -> None:
        self.envs = envs
        self.settings = settings
        self.seed = seed
        (inputs,) = envs.single_observation_space.shape  # type: ignore[misc]
        self.action_count = int(envs.single_action_space.n)  # type: ignore[attr-defined]
        scorer = next((network for kind, network in _SCORERS.items() if isinstance(envs.unwrapped, kind)), None)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            self.online = scorer(hidden) if scorer else perceptron([inputs, *hidden, self.action_count])
        self.target = copy.deepcopy(self.online).requires_grad_(False)
        self.optimiser = torch.optim.Adam(self.online.parameters(), settings.learning_rate, fused=True)
        self.memory = ReplayMemory(settings.memory, inputs)

    @property
    def steps(self) -> int:
        return self.memory.stored

    def learn(self, steps: int, carry_on: Callable[[dict[str, float]], bool]) -> None:
        """Train until `steps` transitions have been seen in all, or until `carry_on(figures)` says no."""
        rng = np.random.default_rng([self.seed, self.steps])
        observations, _ = self.envs.reset(seed=int(rng.integers(2**31)))
        returns = MultiStepReturns(self.settings.return_steps, self.settings.discount)
        while self.steps < steps:
            actions = self.explore(observations, rng)
            following, rewards, terminated, truncated, info = self.envs.step(actions)
            outcomes = following.copy()
            for row in np.flatnonzero(terminated | truncated):
                outcomes[row] = info["final_obs"][row]
            is_last = terminated if self.settings.bootstrap_on_truncation else terminated | truncated
            summed = returns.add(observations, actions, rewards, self._bootstraps(actions, is_last))
            observations = following
            if summed is None:
                continue
            self.memory.add(summed.observations, summed.actions, summed.rewards, outcomes, summed.bootstraps)
            self._set_learning_rate(min(self.steps / steps, 1))
            figures = [self.descend(*batch) for batch in self.batches(rng)]
            if not carry_on(dict(zip(("train/loss", "train/q_mean"), np.mean(figures, axis=0), strict=True))):
                return

    def _set_learning_rate(self, share_done: float) -> None:
        if last := self.settings.last_learning_rate:
            self.optimiser.param_groups[0]["lr"] = last + (1 - share_done) * (self.settings.learning_rate - last)

    def _bootstraps(self, actions: NDArray[np.int64], is_last: NDArray[np.bool_]) -> NDArray[Any]:
        """Return the factors on the discounted next values.

        Online, a wait is not discounted. Otherwise it would pay to put off every loss by steps that pass little time.
        """
        if isinstance(self.online, OnlineNetwork) and self.settings.discount > 0:
            return ~is_last / np.where(actions == WAIT, self.settings.discount, 1.0)
        return ~is_last

    def explore(self, observations: NDArray[Any], rng: np.random.Generator) -> NDArray[np.int64]:
        """Choose ε-greedily, with ε falling in a straight line from 1 over the first `epsilon_steps`."""
        left = max(1 - self.steps / self.settings.epsilon_steps, 0) if self.settings.epsilon_steps else 0
        epsilon = self.settings.epsilon + left * (1 - self.settings.epsilon)
        with torch.no_grad():
            best = self.online(torch.as_tensor(observations, dtype=torch.float32)).argmax(dim=1).numpy()
        explores = rng.random(len(best)) < epsilon
        if isinstance(self.online, CandidateNetwork):
            available = self.online.policy_class.rows_of(observations)[..., AVAILABLE]
            return np.where(explores, (available + rng.random(available.shape)).argmax(axis=1), best)
        return np.where(explores, rng.integers(self.action_count, size=len(best)), best)

    def batches(self, rng: np.random.Generator) -> Iterator[Sequence[torch.Tensor]]:
        for _ in range(self.settings.minibatches):
            batch = self.memory.sample(self.settings.batch_size, rng)
            if self.settings.step_per_sample:
                yield from zip(*(column.split(1) for column in batch), strict=True)
            else:
                yield batch

    def descend(self, *batch: torch.Tensor) -> tuple[float, float]:
        """Take a gradient step and a soft update (lines 15 to 17). Return the loss and the mean Q-value."""
        observation, action, reward, following, bootstraps = batch
        with torch.no_grad():
            choice = self.online(following).argmax(dim=1, keepdim=True)
            goal = reward + self.settings.discount * bootstraps * self.target(following).gather(1, choice)[:, 0]
        value = self.online(observation).gather(1, action[:, None])[:, 0]
        loss = nn.functional.mse_loss(value, goal)
        self.optimiser.zero_grad()
        loss.backward()
        self.optimiser.step()
        with torch.no_grad():
            for target, online in zip(self.target.parameters(), self.online.parameters(), strict=True):
                target.lerp_(online, self.settings.tau)
        return loss.item(), value.mean().item()

    def layers(self) -> tuple[list[NDArray[np.float32]], list[NDArray[np.float32]]]:
        """Return the weights, as [input, output], and the biases of the target network: Algorithm 6's output."""
        parameters = [parameter.numpy().T.copy() for parameter in self.target.parameters()]
        return parameters[::2], parameters[1::2]

    def state(self) -> Arrays:
        """Return all that resuming needs, as plain arrays."""
        arrays = {name: tensor.detach().numpy() for name, tensor in self._tensors().items()}
        filled = {f"memory.{name}": column[: len(self.memory)] for name, column in self.memory.columns.items()}
        return arrays | filled | {"steps": np.array(self.steps)}

    def restore(self, state: Arrays) -> None:
        for parameter in self.online.parameters():  # Adam makes these at its first step
            moments = {name: torch.zeros_like(parameter) for name in ("exp_avg", "exp_avg_sq")}
            self.optimiser.state[parameter] = {"step": torch.zeros(()), **moments}
        for name, tensor in self._tensors().items():
            tensor.detach().copy_(torch.from_numpy(state[name]))
        self.memory.stored = int(state["steps"])
        for name, column in self.memory.columns.items():
            column[: len(self.memory)] = state[f"memory.{name}"]

    def _tensors(self) -> dict[str, torch.Tensor]:
        tensors: dict[str, torch.Tensor] = {f"target.{name}": value for name, value in self.target.named_parameters()}
        for name, parameter in self.online.named_parameters():
            tensors[f"online.{name}"] = parameter
            tensors |= {f"adam.{name}.{key}": value for key, value in self.optimiser.state[parameter].items()}
        return tensors
