"""The agents behind the one interface that `train` drives: learn, report, save and resume."""

import dataclasses
import inspect
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch

from fjsp_agents.policies.policy import NetworkPolicy
from fjsp_agents.policies.row_scorer import RowScorer
from fjsp_agents.policies.sb3_policy import as_network
from fjsp_agents.training.dqn import DQN
from fjsp_agents.training.envs import training_envs
from fjsp_agents.training.evolution import EvolutionStrategies
from fjsp_agents.training.networks import CandidateNetwork
from fjsp_agents.training.settings import TrainingSettings
from fjsp_gym import InputError, Instance
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ONLINE_ENV_ID
from fjsp_gym.formats.documents import body_of
from fjsp_gym.formats.files import replacing
from fjsp_gym.problem.errors import located, one_of

CHECKPOINT_FORMAT = "fjsp-checkpoint/1"
_REPLAY_FILE = "replay.pkl"
# The arguments of an algorithm that a config may not give.
_SET_BY_US = {"self", "policy", "env", "seed", "policy_kwargs", "tensorboard_log", "_init_setup_model", "device"}


@contextmanager
def one_torch_thread() -> Iterator[None]:
    """These networks are too small to gain from threads, and results then do not depend on the number of cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@contextmanager
def _resuming(path: Path) -> Iterator[None]:
    with located(path):
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, ValueError, RuntimeError, EOFError, AssertionError, zipfile.BadZipFile):
            raise InputError("is damaged, or does not fit settings.yaml; delete it to train from the start") from None


def new_learner(settings: TrainingSettings, instances: list[Instance], folder: Path) -> "Learner":
    return (_OwnLearner if settings.agent in ("dqn", "es") else _Sb3Learner)(settings, instances, folder)


class _OwnLearner:
    checkpoint_file = "checkpoint.npz"

    def __init__(self, settings: TrainingSettings, instances: list[Instance], folder: Path) -> None:
        self._settings = settings
        self._agent: DQN | EvolutionStrategies
        self._take_episode_figures: Callable[[], dict[str, float]] = dict
        if settings.agent == "es":
            self._agent = EvolutionStrategies(settings, instances)
        else:
            envs = training_envs(settings, instances)
            self._agent = DQN(envs, settings.dqn, settings.hidden, settings.seed)
            self._take_episode_figures = envs.take
        self._figures: dict[str, list[float]] = defaultdict(list)
        if (path := folder / self.checkpoint_file).exists():
            with _resuming(path), np.load(path) as stored:
                self._agent.restore(body_of({**stored, "format": str(stored["format"])}, CHECKPOINT_FORMAT))

    @property
    def steps(self) -> int:
        return self._agent.steps

    def learn(self, carry_on: Callable[[], bool]) -> None:
        def keep_figures(figures: dict[str, float]) -> bool:
            for tag, value in figures.items():
                self._figures[tag].append(value)
            return carry_on()

        self._agent.learn(self._settings.steps, keep_figures)

    def take_figures(self) -> dict[str, float]:
        means = {tag: float(np.mean(values)) for tag, values in self._figures.items()}
        self._figures.clear()
        return self._take_episode_figures() | means

    def save(self, folder: Path) -> None:
        arrays: dict[str, Any] = self._agent.state()
        with replacing(folder / self.checkpoint_file) as draft:
            np.savez(draft, format=CHECKPOINT_FORMAT, **arrays)

    def policy(self) -> NetworkPolicy | RowScorer:
        if isinstance(self._agent, EvolutionStrategies):
            return self._agent.policy()
        if isinstance(self._agent.target, CandidateNetwork):
            return self._agent.target.policy("dqn")
        return NetworkPolicy("dqn", *self._agent.layers(), mu=self._settings.mu, parts=self._settings.parts)


class _Sb3Learner:
    checkpoint_file = "model.zip"

    def __init__(self, settings: TrainingSettings, instances: list[Instance], folder: Path) -> None:
        import stable_baselines3 as sb3
        from stable_baselines3.common.logger import Logger

        from fjsp_agents.training.sb3_env import SB3VecEnv

        self._settings = settings
        self._is_dqn = settings.agent == "sb3-dqn"
        self._envs = training_envs(settings, instances)
        algorithm: Any = sb3.DQN if self._is_dqn else sb3.PPO
        if (path := folder / self.checkpoint_file).exists():
            with _resuming(path):
                self._model = algorithm.load(path, SB3VecEnv(self._envs), device="cpu")
            self._model.set_random_seed((settings.seed + self.steps) % 2**32)  # or it would meet the same episodes
            if self._is_dqn and (replay := folder / _REPLAY_FILE).exists():
                with _resuming(replay):
                    self._model.load_replay_buffer(replay)
        else:
            with located("sb3"):
                self._model = _new_model(algorithm, SB3VecEnv(self._envs), settings)
        self._model.set_logger(Logger(None, []))

    @property
    def steps(self) -> int:
        return int(self._model.num_timesteps)

    def learn(self, carry_on: Callable[[], bool]) -> None:
        steps = self._settings.steps - self.steps
        self._model.learn(steps, lambda *_: carry_on(), log_interval=None, reset_num_timesteps=False)

    def take_figures(self) -> dict[str, float]:
        model = self._model
        figures = self._envs.take() | {tag: float(value) for tag, value in model.logger.name_to_value.items()}
        with torch.no_grad():
            seen = torch.as_tensor(model._last_obs)
            if self._is_dqn:
                return figures | {"train/q_mean": model.q_net(seen).mean().item()}
            return figures | {"train/value_mean": model.policy.predict_values(seen).mean().item()}

    def save(self, folder: Path) -> None:
        if self._is_dqn:
            with replacing(folder / _REPLAY_FILE) as draft:
                self._model.save_replay_buffer(draft)
        with replacing(folder / self.checkpoint_file) as draft:
            self._model.save(draft)

    def policy(self) -> NetworkPolicy | RowScorer:
        if self._settings.environment in (DISPATCH_ENV_ID, ONLINE_ENV_ID):
            return self._model.policy.mlp_extractor.network.policy("ppo")
        network = as_network(self._model, self._settings.agent, self._settings.parts)
        assert network is not None, "only plain MLPs are built here"
        return dataclasses.replace(network, mu=self._settings.mu)


Learner = _OwnLearner | _Sb3Learner


def _new_model(algorithm: Any, env: Any, settings: TrainingSettings) -> Any:
    parameters = inspect.signature(algorithm).parameters
    arguments = dict(settings.sb3)
    for key, value in settings.sb3.items():
        one_of("argument", key, [name for name in parameters if name not in _SET_BY_US])
        default = parameters[key].default
        if isinstance(value, str) and not isinstance(default, str):
            try:
                arguments[key] = int(value) if value.strip().isdigit() else float(value)  # YAML reads 3e-4 as text
            except ValueError:
                raise InputError(f"{key}: must be a number, not {value!r}") from None
    from fjsp_agents.training.candidate_policy import CandidatePolicy, OnlineCandidatePolicy

    policy = {DISPATCH_ENV_ID: CandidatePolicy, ONLINE_ENV_ID: OnlineCandidatePolicy}.get(
        settings.environment, "MlpPolicy"
    )
    network = {"net_arch": list(settings.hidden), "activation_fn": torch.nn.ReLU}
    try:
        return algorithm(policy, env, seed=settings.seed, device="cpu", policy_kwargs=network, **arguments)
    except (TypeError, ValueError, AssertionError) as error:
        raise InputError(f"Stable-Baselines3 refuses these settings: {error}") from None
