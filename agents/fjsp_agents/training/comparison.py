"""What `fjsp evaluate` sets beside a policy: random choice, the best constant action, and the fronts of all three."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_agents.indicators import scaled_hypervolumes
from fjsp_agents.online.episodes import rules_of
from fjsp_agents.policies.online_policy import uniform_online
from fjsp_agents.policies.policy import FunctionPolicy, Policy
from fjsp_agents.policies.search_spaces import SEARCH_ENV_IDS
from fjsp_agents.policies.sources import ONLINE_BASELINES, uniform_policy
from fjsp_agents.solve import solve
from fjsp_agents.training.evaluation import Evaluation, evaluate, evaluate_online
from fjsp_gym import Instance
from fjsp_gym.envs.arguments import Instances
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.envs.online.episode_factory import Scenarios
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID
from fjsp_gym.kernels.dispatch.candidates import FIRST_CANDIDATE

FRONT_EVALUATIONS = 20_000
FRONT_RUNS = 3
# How long each constant action is tried. An episode of FJSPSearch is a whole search, so those are few and short.
_MOST_TRIALS = 256
_MOST_DISPATCH_TRIALS = 8
_SEARCH_TRIALS = 2
_SEARCH_TRIAL_INSTANCES = 2
_SEARCH_TRIAL_WORK = 5e6
_CONSTANT_CANDIDATES = 4  # the first operation on the shortlist, at each of the generator's speeds


def _without_observation(parts: Parts) -> Parts:
    return Parts(parts.extra_actions) if parts.environment == ENV_ID else parts


def random_rival(policy: Policy) -> Policy:
    return uniform_policy(policy.parts)._in_environment(policy.env_arguments)


def _constant(policy: Policy, action: int) -> Policy:
    constant = FunctionPolicy(lambda _, masks: np.full(len(masks), action), _without_observation(policy.parts))
    constant.name = policy.parts.action_names[action]
    constant.wants_masks = False
    return constant._in_environment(policy.env_arguments)


def best_constant_rival(policy: Policy, instances: Sequence[Instance], episodes: int, seed: int) -> Policy:
    """Pick the best constant action on other episodes than are compared, so that its luck does not count twice."""
    actions = range(len(policy.parts.action_names))
    trials = min(episodes, _MOST_TRIALS)
    if policy.environment == DISPATCH_ENV_ID:
        actions = actions[FIRST_CANDIDATE:][:_CONSTANT_CANDIDATES]
        trials = min(episodes, _MOST_DISPATCH_TRIALS)
    rivals = [_constant(policy, action) for action in actions]
    tried = rivals
    if policy.environment in SEARCH_ENV_IDS:
        tried = [each._in_environment({"work": _SEARCH_TRIAL_WORK}) for each in rivals]
        instances = instances[:_SEARCH_TRIAL_INSTANCES]
        trials = _SEARCH_TRIALS
    returns = [evaluate(each, list(instances), episodes=trials, seed=seed + 1).mean for each in tried]
    return rivals[int(np.argmax(returns))]


class OnlineComparison(NamedTuple):
    policy: Evaluation
    random: Evaluation
    rules: list[Evaluation]
    best_rule: list[int]  # for each row of the returns, an index into `rules`


def compare_online(
    policy: Policy, instance: Instances | None, scenario: Scenarios, episodes: int | None, seed: int
) -> OnlineComparison:
    """Play random choice and every rule on a policy's episodes.

    Each scenario's best rule is picked on other episodes, so that its luck does not count twice.
    """
    rules = [build()._in_environment(rules_of(policy)) for build in ONLINE_BASELINES.values()]
    ours, uniform, *scored = evaluate_online([policy, uniform_online(), *rules], instance, scenario, episodes, seed)
    trials = evaluate_online(rules, instance, scenario, min(ours.returns.shape[1], _MOST_TRIALS), seed + 1)
    best_rule = np.argmax([each.returns.mean(axis=1) for each in trials], axis=0)
    return OnlineComparison(ours, uniform, scored, best_rule.tolist())


def front_volumes(
    policies: Sequence[Policy], instances: Sequence[Instance], algorithm: str, evaluations: int, seed: int
) -> NDArray[np.float64]:
    """Solve with each policy, and return the fronts' scaled hypervolumes as [policy, instance, run]."""
    volumes = np.zeros((len(policies), len(instances), FRONT_RUNS))
    for row, instance in enumerate(instances):
        fronts = [
            solve(
                instance, algorithm=algorithm, policy=each, evaluations=evaluations, seed=seed + run, bound=False
            ).points
            for each in policies
            for run in range(FRONT_RUNS)
        ]
        volumes[:, row] = scaled_hypervolumes(fronts).reshape(len(policies), FRONT_RUNS)
    return volumes
