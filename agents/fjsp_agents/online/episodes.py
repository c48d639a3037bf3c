"""Whole episodes of FJSPOnline-v0 under any policy: in the kernel if it can run there, or else in the environment."""

import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from gymnasium.vector.utils import concatenate, create_empty_array

from fjsp_agents.online.realisations import data_at, episode_factory, realisation_at
from fjsp_agents.online.rolling_horizon import RollingHorizon, run_rolling_horizon
from fjsp_agents.online.rollouts import play_all, prepare_rollouts
from fjsp_agents.policies.online_policy import OnlinePolicy
from fjsp_agents.policies.policy import FunctionPolicy, Policy
from fjsp_agents.policies.sources import PolicySource, load_policy, shipped_policy, uniform_policy
from fjsp_gym import FJSPOnlineEnv, InputError, Schedule
from fjsp_gym.envs.online.episode_view import EpisodeView
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES, OnlineParts
from fjsp_gym.envs.online.vector import make_online_vector_env
from fjsp_gym.envs.registration import ONLINE_ENV_ID
from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.online.shortlist import WAIT
from fjsp_gym.kernels.runtime.arrays import Floats
from fjsp_gym.kernels.runtime.rng import Rng

Arguments = Mapping[str, Any]  # of the environment
_RULE_ARGUMENTS = ("objective", "candidates", "longest_wait")
_EPISODES_AT_ONCE = 32


def load_online_policy(source: PolicySource, env: Any = None) -> Policy:
    """Load a policy of FJSPOnline-v0. A function, `"shipped"` and `"random"` are taken to be for it."""
    policy = load_policy(source, env=env)
    if policy._is(shipped_policy()):
        policy = shipped_policy(ONLINE_ENV_ID)
    elif policy.is_uniform:
        policy = uniform_policy(OnlineParts())
    elif isinstance(policy, FunctionPolicy):
        policy = policy.assuming(OnlineParts())
    if policy.environment != ONLINE_ENV_ID:
        raise InputError(f"the policy {policy.name} is for {policy.environment}, not {ONLINE_ENV_ID}")
    return policy


def rules_of(policy: Policy) -> dict[str, Any]:
    """Return the arguments of a policy's environment that hold on any scenario. Shaping is not among them."""
    rules = {key: value for key, value in policy.env_arguments.items() if key in _RULE_ARGUMENTS}
    assert isinstance(policy.parts, OnlineParts)
    if policy.parts.candidates != DEFAULT_CANDIDATES:
        rules["candidates"] = policy.parts.candidates
    return rules


def _own_observation(policy: Policy) -> dict[str, Any]:
    return {"observation": policy.parts.observation, "observation_space": policy.parts.observation_space}


class Tally(NamedTuple):
    """The figures of some episodes."""

    loss: Floats  # [episode] the objective, which is minus the return
    steps: int
    waits: int
    seconds: float  # of the processor, without drawing the episodes


def play_seeds(policies: Sequence[Policy], arguments: Arguments, seeds: Sequence[int]) -> list[Tally]:
    """Let each policy play the episodes that the environment draws under some seeds."""
    factory = episode_factory(**arguments)
    batches = []
    for first in range(0, len(seeds), _EPISODES_AT_ONCE):
        batch = seeds[first : first + _EPISODES_AT_ONCE]
        realisations = data_at(factory, batch) if any(isinstance(each, OnlinePolicy) for each in policies) else []
        batches.append(
            [
                _play_in_kernel(each, realisations, batch[0], candidates=factory.candidates)
                if isinstance(each, OnlinePolicy)
                else _play_in_vector_env(each, arguments, batch)
                for each in policies
            ]
        )
    return [_joined(tallies) for tallies in zip(*batches, strict=True)]


def _joined(tallies: Sequence[Tally]) -> Tally:
    losses, steps, waits, seconds = zip(*tallies, strict=True)
    return Tally(np.concatenate(losses), sum(steps), sum(waits), sum(seconds))


def _rng_of_choices(seed: int) -> np.random.Generator:
    return np.random.default_rng([seed, 1])  # the episode itself is drawn from the plain seed


def _play_in_kernel(policy: OnlinePolicy, realisations: Sequence[OnlineData], seed: int, **options: Any) -> Tally:
    prepare_rollouts(realisations[0])
    began = time.thread_time()
    outcomes = play_all(realisations, [policy], seed=int(_rng_of_choices(seed).integers(2**62)), workers=1, **options)
    seconds = time.thread_time() - began
    return Tally(outcomes.loss[:, 0], int(outcomes.steps.sum()), int(outcomes.waits.sum()), seconds)


def _play_in_vector_env(policy: Policy, arguments: Arguments, seeds: Sequence[int]) -> Tally:
    envs: Any = make_online_vector_env(len(seeds), **arguments, **_own_observation(policy), workers=1)
    observations, _ = envs.reset(seed=list(seeds))
    rng = _rng_of_choices(seeds[0])
    policy.prepare()
    policy.reset()
    loss = np.zeros(len(seeds))
    is_running = np.ones(len(seeds), np.bool_)
    steps = waits = 0
    began = time.process_time()
    while is_running.any():
        masks = envs.action_masks()
        actions = policy(observations, masks=masks, rng=rng)
        observations, rewards, terminated, _, _ = envs.step(actions)
        loss -= np.where(is_running, rewards, 0.0)
        steps += int(is_running.sum())
        waits += int((is_running & (actions == WAIT) & masks[:, WAIT]).sum())
        is_running &= ~terminated
    return Tally(loss, steps, waits, time.process_time() - began)


class Played(NamedTuple):
    """One episode that has ended."""

    view: EpisodeView
    seconds: float  # of the processor
    replans: int | None = None

    @property
    def schedule(self) -> Schedule:
        schedule = self.view.schedule()
        assert schedule is not None
        return schedule

    @property
    def loss(self) -> float:
        episode = self.view.episode
        floor = episode.simulation.floor
        return floor.weighted_hours + (floor.electricity if episode.data.counts_electricity else 0.0)


def play_seed(player: Policy | RollingHorizon, arguments: Arguments, seed: int) -> Played:
    """Play the episode that the environment draws under a seed, and keep what was done in it."""
    if not isinstance(player, OnlinePolicy | RollingHorizon):
        return _play_in_env(player, arguments, seed)
    factory = episode_factory(**arguments)
    drawn, data = realisation_at(factory, seed)
    view = EpisodeView(drawn, factory.new_episode(data, Rng()))
    if isinstance(player, RollingHorizon):
        replans, seconds = run_rolling_horizon(player, drawn, view.episode)
        return Played(view, seconds, replans)
    tally = _play_in_kernel(player, [data], seed, candidates=factory.candidates, simulation=view.episode.simulation)
    return Played(view, tally.seconds)


def _play_in_env(policy: Policy, arguments: Arguments, seed: int) -> Played:
    env = FJSPOnlineEnv(**arguments, **_own_observation(policy))
    observation, _ = env.reset(seed=seed)
    rng = _rng_of_choices(seed)
    policy.prepare()
    policy.reset()
    terminated = False
    began = time.process_time()
    while not terminated:
        batch: Any = create_empty_array(env.observation_space, 1)
        batch = concatenate(env.observation_space, [observation], batch)
        (action,) = policy(batch, masks=env.action_masks()[None], rng=rng)
        observation, _, terminated, _, _ = env.step(action)
    return Played(env._view, time.process_time() - began)
