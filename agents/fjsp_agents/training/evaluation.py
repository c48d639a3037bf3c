"""A policy's return on fixed instances and seeds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_agents.online.episodes import load_online_policy, play_seeds, rules_of
from fjsp_agents.policies.env_adapter import dispatch_env_for
from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID, SEARCH_V1_ENV_ID
from fjsp_agents.policies.sources import PolicySource, load_policy
from fjsp_agents.solvers.policy_rollouts import play_episodes
from fjsp_agents.training import online_evaluation
from fjsp_agents.training.search_env import FJSPSearchEnv
from fjsp_gym import Instance
from fjsp_gym.envs.arguments import Instances, load_instances
from fjsp_gym.envs.improve.episode_factory import EPISODE_STEPS
from fjsp_gym.envs.improve.vector import make_vector_env
from fjsp_gym.envs.online.episode_factory import Scenarios
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.kernels.dispatch.candidates import FIRST_CANDIDATE
from fjsp_gym.problem.errors import whole_number

DEFAULT_INSTANCES = ("10J5M@1000", "50J8M@1000", "100J10M@1000")  # seeds that no preset trains on


@dataclass(frozen=True)
class Evaluation:
    """What `evaluate` returns: a policy's returns, and how it used each action.

    Equal instances and seeds give equal starting schedules, so the returns of two policies pair up.

    Attributes:
        policy: The policy's name.
        instances: The instances' names; for `FJSPOnline-v0`, those of the scenarios too.
        returns: Each episode's sum of rewards, as `[instance, episode]`.
        action_share: The share of all steps in which each action was taken, by its name.
        success_rate: How often each action earned a reward above 0; NaN if it was never taken, and where the
            actions start operations.
        env_arguments: The arguments with which the environment was made, beside the instance.
    """

    policy: str
    instances: tuple[str, ...]
    returns: NDArray[np.float64]
    action_share: dict[str, float]
    success_rate: dict[str, float]
    env_arguments: dict[str, Any] = field(default_factory=dict)

    @property
    def mean(self) -> float:
        """The mean return over all instances and episodes."""
        return float(self.returns.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean return on these instances."""
        half = half_interval(self.returns)
        return self.mean - half, self.mean + half


def half_interval(values: NDArray[np.float64]) -> float:
    """Return Student's 95% half-width for the mean of [instance, episode] values, with the instances held fixed."""
    from scipy.special import stdtrit

    variance = values.var(axis=1, ddof=1).mean() / values.size
    return float(stdtrit(values.size - len(values), 0.975) * np.sqrt(variance))


def evaluate(
    policy: PolicySource = None,
    instance: Instances = DEFAULT_INSTANCES,
    *,
    episodes: int | None = None,
    seed: int = 0,
    env: Any = None,
    scenario: Scenarios = None,
) -> Evaluation:
    """Measure a policy's return in its own environment.

    That has the episode length, the strategy, the reward and the other arguments of the environment that a model holds,
    or that a run folder was trained with. Only the instances differ. Wrappers that change the reward are left out.
    A policy of `FJSPOnline-v0` is never paid the shaped reward, and plays under seeds that no training uses.

    Args:
        policy: Anything that `load_policy` takes; by default the shipped policy of `FJSPTou-v0`.
        instance: A name, a path or an `Instance`, or a list of them. By default, three that no preset trains on; or
            for `FJSPOnline-v0`, the shop of the public dynamic benchmark.
        episodes: The episodes per instance, at least 2. By default 256; or 32 for a policy of `FJSPDispatch-v0` or
            `FJSPOnline-v0`, and 4 for one of `FJSPSearch`.
        seed: The seed of the starting schedules and of the policy's choices.
        env: An environment whose arguments to use, in place of those of the policy's own.
        scenario: For `FJSPOnline-v0`, what is uncertain, or a list of scenarios that are each played on each instance.
            By default those of `env`; or else `stream-0.85`, `stream-0.95`, `uncertain-0.5` and `uncertain-0.7`; or
            on an instance of your own, only its releases. With a scenario, a function is taken to be a policy of that
            environment.

    Returns:
        The returns, and each action's share and success rate.

    Raises:
        InputError: If an argument is invalid, or the policy or an instance cannot be read.

    Examples:
        >>> from fjsp_agents import evaluate
        >>> evaluation = evaluate("random", "10J5M", episodes=8)
        >>> evaluation.returns.shape
        (1, 8)
        >>> low, high = evaluation.interval
        >>> low < evaluation.mean < high
        True
    """
    loaded = load_policy(policy, env=env) if scenario is None else load_online_policy(policy, env)
    if loaded.environment == ONLINE_ENV_ID:
        shops = None if instance is DEFAULT_INSTANCES else instance
        if scenario is None and env is not None:
            scenario = _scenarios_of_env(loaded, has_shops=shops is not None)
        return evaluate_online([loaded], shops, scenario, episodes, seed)[0]
    player = _PLAYERS[loaded.environment]
    batch = player.episodes_at_once
    episodes = whole_number("episodes", player.default_episodes if episodes is None else episodes, 2, 10**7)
    seed = whole_number("seed", seed, 0)
    instances = load_instances(instance)
    names = ("pass", "wait", "start") if loaded.environment == DISPATCH_ENV_ID else loaded.parts.action_names
    returns = np.zeros((len(instances), episodes))
    taken = np.zeros(len(names))
    succeeded = np.zeros(len(names))
    for row, each in enumerate(instances):
        for first in range(0, episodes, batch):
            loaded.reset()
            rng = np.random.default_rng([seed, row, first])
            actions, rewards = player.play(loaded, each, min(batch, episodes - first), rng)
            returns[row, first : first + batch] = rewards.sum(axis=0)
            taken += np.bincount(actions[actions >= 0], minlength=len(names))
            succeeded += np.bincount(actions[rewards > 0], minlength=len(names))
    has_rate = (taken > 0) & (loaded.environment != DISPATCH_ENV_ID)  # where every start pays a cost
    rates = np.divide(succeeded, taken, out=np.full(len(names), np.nan), where=has_rate)
    return Evaluation(
        policy=loaded.name,
        instances=tuple(each.name or f"instance {row}" for row, each in enumerate(instances)),
        returns=returns,
        action_share=dict(zip(names, (taken / taken.sum()).tolist(), strict=True)),
        success_rate=dict(zip(names, rates.tolist(), strict=True)),
        env_arguments=dict(loaded.env_arguments),
    )


def _scenarios_of_env(policy: Policy, has_shops: bool) -> Scenarios:
    """Return the scenarios of the environment that a policy was loaded with, unless they lack the shop they need."""
    scenarios = policy.env_arguments.get("scenario")
    return scenarios if scenarios and (has_shops or all(each.orders for each in scenarios)) else None


def evaluate_online(
    policies: Sequence[Policy], instance: Instances | None, scenario: Scenarios, episodes: int | None, seed: int
) -> list[Evaluation]:
    """Evaluate policies of FJSPOnline-v0 on the same episodes, with the arguments of the first one's environment."""
    episodes = whole_number("episodes", online_evaluation.DEFAULT_EPISODES if episodes is None else episodes, 2, 10**7)
    seed = whole_number("seed", seed, 0)
    rules = rules_of(policies[0])
    cases = online_evaluation.cases_of(instance, scenario)
    by_case = [
        play_seeds(
            policies,
            rules | {"instance": case.instance, "scenario": case.scenario},
            online_evaluation.seeds_of(seed, row, episodes),
        )
        for row, case in enumerate(cases)
    ]
    evaluations = []
    for policy, tallies in zip(policies, zip(*by_case, strict=True), strict=True):
        wait_share = sum(each.waits for each in tallies) / sum(each.steps for each in tallies)
        evaluations.append(
            Evaluation(
                policy=policy.name,
                instances=tuple(case.name for case in cases),
                returns=-np.array([each.loss for each in tallies]),
                action_share={"wait": wait_share, "start": 1 - wait_share},
                success_rate={"wait": np.nan, "start": np.nan},
                env_arguments=rules,
            )
        )
    return evaluations


def _play_improvement(
    policy: Policy, instance: Instance, count: int, rng: np.random.Generator
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Play episodes of FJSPTou-v0, and return the actions and the rewards as [step, episode]."""
    envs: Any = make_vector_env(count, instance=instance, **vars(policy.parts), **policy.env_arguments)
    observations, _ = envs.reset(seed=int(rng.integers(2**62)))
    actions = []
    rewards = []
    for _ in range(policy.env_arguments.get("max_episode_steps", EPISODE_STEPS)):
        masks = envs.action_masks() if policy.wants_masks else None
        actions.append(policy(observations, masks=masks, rng=rng))
        observations, reward, *_ = envs.step(actions[-1])
        rewards.append(reward)
    return np.array(actions), np.array(rewards)


def _play_dispatch(
    policy: Policy, instance: Instance, count: int, rng: np.random.Generator
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Play episodes of dispatching. All candidates count as one action, and the steps after an end as -1."""
    envs = [dispatch_env_for(policy, instance, **policy.env_arguments) for _ in range(count)]
    observations = [env.reset(seed=int(rng.integers(2**62)))[0] for env in envs]
    actions, rewards = zip(*play_episodes(policy, envs, observations, rng), strict=True)
    return np.minimum(actions, FIRST_CANDIDATE), np.array(rewards)


def _play_search(
    policy: Policy, instance: Instance, count: int, rng: np.random.Generator
) -> tuple[NDArray[Any], NDArray[Any]]:
    env = FJSPSearchEnv(instance, dispatch=policy.environment == SEARCH_V1_ENV_ID, **policy.env_arguments)
    observation, _ = env.reset(seed=int(rng.integers(2**62)))
    actions = []
    rewards = []
    terminated = False
    while not terminated:
        actions.append(policy(observation[None], rng=rng))
        observation, reward, terminated, _, _ = env.step(actions[-1][0])
        rewards.append([reward])
    return np.array(actions), np.array(rewards)


class _Player(NamedTuple):
    play: Callable[[Policy, Instance, int, np.random.Generator], tuple[NDArray[Any], NDArray[Any]]]
    episodes_at_once: int
    default_episodes: int


_SEARCH_PLAYER = _Player(_play_search, episodes_at_once=1, default_episodes=4)
_PLAYERS = {
    ENV_ID: _Player(_play_improvement, episodes_at_once=64, default_episodes=256),
    DISPATCH_ENV_ID: _Player(_play_dispatch, episodes_at_once=16, default_episodes=32),
    SEARCH_ENV_ID: _SEARCH_PLAYER,
    SEARCH_V1_ENV_ID: _SEARCH_PLAYER,
}
