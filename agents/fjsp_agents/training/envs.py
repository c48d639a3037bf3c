"""The environments that `train` gives every agent."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv, VectorWrapper
from gymnasium.wrappers.vector import TransformReward

from fjsp_agents.policies.search_spaces import SEARCH_ENV_IDS, SEARCH_V1_ENV_ID
from fjsp_agents.training.online_cases import online_cases
from fjsp_agents.training.settings import TrainingSettings
from fjsp_agents.training.shops import dispatch_shop, suite_like_shop, uneven_shop, varied_shop, working_shop
from fjsp_gym import FJSPDispatchVectorEnv, FJSPOnlineVectorEnv, FJSPVectorEnv, Instance, load_instance
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ONLINE_ENV_ID
from fjsp_gym.envs.vector_base import SerialVectorEnv
from fjsp_gym.kernels.improve.features import OPERATIONS, counts_in, scaling_of
from fjsp_gym.kernels.online.shortlist import WAIT
from fjsp_gym.kernels.problem_data import problem_data_of
from fjsp_gym.problem.caching import once_per_instance


def training_instances(settings: TrainingSettings) -> list[Instance]:
    drawn = [*map(varied_shop, range(settings.varied_shops)), *map(uneven_shop, range(settings.uneven_shops))]
    drawn += [*map(dispatch_shop, range(settings.dispatch_shops)), *map(working_shop, range(settings.working_shops))]
    drawn += map(suite_like_shop, range(settings.suite_like_shops))
    return [*map(load_instance, settings.instances), *drawn]


def training_envs(
    settings: TrainingSettings, instances: list[Instance]
) -> "EpisodeStatistics | RewardPerOperation | WaitPenalty":
    envs: VectorEnv
    if settings.environment == ONLINE_ENV_ID:
        (case,) = online_cases(settings, instances)
        envs = FJSPOnlineVectorEnv(settings.envs, shaping=True, autoreset_mode=AutoresetMode.SAME_STEP, **case)
        statistics = OnlineStatistics(envs, settings.parts.action_names, settings.reward_scale)
        return WaitPenalty(statistics, settings.online.wait_penalty * settings.reward_scale)
    if settings.environment == DISPATCH_ENV_ID:
        arguments: dict[str, Any] = {"objective": settings.objective, "autoreset_mode": AutoresetMode.SAME_STEP}
        envs = FJSPDispatchVectorEnv(settings.envs, instances, shaping=True, **arguments)
        return RewardPerOperation(EpisodeStatistics(envs, settings.parts.action_names, settings.reward_scale))
    if settings.environment in SEARCH_ENV_IDS:
        from fjsp_agents.training.search_env import FJSPSearchEnv

        arguments = {"instance": instances, "dispatch": settings.environment == SEARCH_V1_ENV_ID}
        arguments |= {"autoreset_mode": AutoresetMode.SAME_STEP, **settings.search.to_dict()}
        envs = SerialVectorEnv(FJSPSearchEnv, settings.envs, arguments)
    else:
        envs = FJSPVectorEnv(settings.envs, instances, autoreset_mode=AutoresetMode.SAME_STEP, **settings.env.to_dict())
        if settings.population_generations:
            from fjsp_agents.training.population_starts import PopulationStarts

            envs = PopulationStarts(envs, instances, settings.population_generations, settings.seed, settings.loop)
        if settings.reward == "front":
            envs = FrontReward(envs)
        if settings.reward == "root":
            envs = TransformReward(envs, _signed_root)
    return EpisodeStatistics(envs, settings.parts.action_names, settings.reward_scale)


def _signed_root(rewards: Any) -> Any:
    """Gains shrink a thousandfold as a search goes on, and the early ones must not drown the late ones."""
    return np.sign(rewards) * np.sqrt(np.abs(rewards))


class FrontReward(VectorWrapper):
    """Pays for what the loop keeps: a new best of the episode in how far the schedule stands out from a front.

    That is the front of the population that the episode starts from, or else its first schedule. A schedule stands
    out by the share by which both its objectives could grow before a member covers it. So a bad move costs nothing,
    and a trade-off pays if it leads past the front's end or into a gap. The share is multiplied by the shop's
    operations, so that a move weighs alike on shops of any size.
    """

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observations, info = self.env.reset(seed=seed, options=options)
        self._fronts: list[Any] = [None] * self.num_envs
        self._best = np.zeros(self.num_envs)
        self._operations = np.zeros(self.num_envs)
        self._begin(np.arange(self.num_envs), observations, info)
        return observations, info

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        observations, _, terminated, truncated, info = self.env.step(actions)
        points = np.where(truncated[:, None], _points(info.get("final_info", info)), _points(info))
        best = np.maximum(self._best, [_lead(point, front) for point, front in zip(points, self._fronts, strict=True)])
        rewards = (best - self._best) * self._operations
        self._best = best
        self._begin(np.flatnonzero(truncated), observations, info)
        return observations, rewards, terminated, truncated, info

    def _begin(self, rows: Any, observations: Any, info: dict[str, Any]) -> None:
        points = _points(info)
        fronts = getattr(self.env, "fronts", None)
        self._operations[rows] = counts_in(observations[rows])[:, OPERATIONS]
        for row in rows:
            self._fronts[row] = points[row, None] if fronts is None else fronts[row]
            self._best[row] = _lead(points[row], self._fronts[row])


def _points(info: dict[str, Any]) -> Any:
    return np.column_stack([info["makespan"], info["cost"]])


def _lead(point: Any, front: Any) -> float:
    """Return the share by which both objectives could grow before a member of the front dominates the point."""
    shares = (front - point) / np.maximum(np.abs(point), 1e-100)
    return float(min(np.maximum(shares[:, 0], shares[:, 1]).min(), 1))


@once_per_instance
def _typical_objectives(instance: Instance) -> tuple[float, float]:
    scaling = scaling_of(problem_data_of(instance))
    return scaling.typical_makespan, scaling.typical_cost


class EpisodeStatistics(VectorWrapper):
    """Counts returns, objectives and actions for the log, and then scales the reward."""

    def __init__(self, env: VectorEnv, action_names: Sequence[str], reward_scale: float) -> None:
        super().__init__(env)
        self._names = action_names
        self._reward_scale = reward_scale
        self._returns = np.zeros(self.num_envs)
        self._action_counts = np.zeros(len(action_names))
        self._reward_sum = 0.0
        self._ended: dict[str, list[float]] = defaultdict(list)
        self._scales = np.ones((self.num_envs, 2))

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        outcome = self.env.reset(seed=seed, options=options)
        self._note_scales(range(self.num_envs))
        return outcome

    def _note_scales(self, rows: Any) -> None:
        for row in rows:
            self._scales[row] = _typical_objectives(self.unwrapped._instance_of(row))  # type: ignore[attr-defined]

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        self._returns += rewards
        self._reward_sum += rewards.sum()
        self._action_counts += np.bincount(actions, minlength=len(self._action_counts))
        if (done := terminated | truncated).any():
            self._ended["episode/return"].extend(self._returns[done])
            self._note_ends(info["final_info"], done)
            self._note_scales(np.flatnonzero(done))
            self._returns[done] = 0
        return observations, rewards * self._reward_scale, terminated, truncated, info

    def _note_ends(self, final: dict[str, Any], done: Any) -> None:
        for key, scales in zip(("makespan", "cost"), self._scales[done].T, strict=True):
            self._ended[f"episode/{key}"].extend(final[key][done])
            self._ended[f"episode/relative_{key}"].extend(final[key][done] / scales)

    def take(self) -> dict[str, float]:
        """Return the means since the last call. Shares wait for an episode's end, to rest on enough steps."""
        figures = {tag: float(np.mean(values)) for tag, values in self._ended.items()}
        if figures:
            steps = self._action_counts.sum()
            figures |= {
                f"actions/{name}": count / steps for name, count in zip(self._names, self._action_counts, strict=True)
            }
            figures["episode/reward_per_step"] = self._reward_sum / steps
            self._ended.clear()
            self._action_counts[:] = 0
            self._reward_sum = 0.0
        return figures


class OnlineStatistics(EpisodeStatistics):
    """An online episode has no typical figures to compare with, since its orders are not known ahead."""

    def _note_scales(self, rows: Any) -> None:
        pass

    def _note_ends(self, final: dict[str, Any], done: Any) -> None:
        for key in ("cost", "tardiness", "flow_time"):
            self._ended[f"episode/{key}"].extend(final[key][done])


class WaitPenalty(VectorWrapper):
    """Charges for a wait. One that lasts minutes costs too little to tell from noise, but many in a row cost much."""

    def __init__(self, env: EpisodeStatistics, penalty: float) -> None:
        super().__init__(env)
        self.take = env.take
        self._penalty = penalty

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        return observations, rewards - self._penalty * (np.asarray(actions) == WAIT), terminated, truncated, info


class RewardPerOperation(VectorWrapper):
    """Multiplies the rewards of dispatching by the shop's operations, so that a step weighs alike in any shop."""

    def __init__(self, env: EpisodeStatistics) -> None:
        super().__init__(env)
        self.take = env.take

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observations, info = self.env.reset(seed=seed, options=options)
        self._operations = info["operations_left"]
        return observations, info

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        rewards = np.arcsinh(rewards * self._operations)  # a rare overrun must not drown all else
        self._operations = np.where(terminated, info["operations_left"], self._operations)
        return observations, rewards, terminated, truncated, info
