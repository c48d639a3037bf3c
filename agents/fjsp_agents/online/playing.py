"""`play_online` and `hindsight`: one episode of FJSPOnline-v0 as a result, and the plan of someone who knew it all."""

import time
from collections.abc import Sequence
from typing import Any

from fjsp_agents.online.episodes import load_online_policy, play_seed, rules_of
from fjsp_agents.online.rolling_horizon import ROLLING_HORIZONS, RollingHorizon
from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.sources import PolicySource
from fjsp_agents.result import Result
from fjsp_agents.solve import solve, versions
from fjsp_gym import InputError, Schedule
from fjsp_gym.envs.online.episode_factory import Scenarios
from fjsp_gym.formats.sources import InstanceSource
from fjsp_gym.problem.errors import brief, whole_number

HINDSIGHT_EVALUATIONS = 200_000


def play_online(
    policy: PolicySource | RollingHorizon = "online",
    instance: InstanceSource | None = None,
    *,
    scenario: Scenarios = None,
    seed: int = 0,
    objective: str | None = None,
    env: Any = None,
) -> Result:
    """Run a shop that does not know its future for one episode of `FJSPOnline-v0`.

    Args:
        policy: Anything that `load_policy` takes, if it is for this environment. Or a `RollingHorizon`, or one of the
            names `"rolling-horizon"` and `"rolling-horizon-generous"`.
        instance: The shop, as the environment takes it. By default, that of the public dynamic benchmark.
        scenario: What is uncertain, as the environment takes it.
        seed: The episode is the one that `reset(seed=seed)` draws, whatever the policy.
        objective: `"cost"`, `"tardiness"` or `"flow_time"`. By default the policy's own, or else the cost.
        env: An environment like the one that the policy was trained on, as for `load_policy`.

    Returns:
        The shop as it turned out, with the one schedule that was run. `details["online"]` has the `objective`, its
        `value`, the `processor_seconds` and, for a rolling horizon, the number of `replans`.

    Raises:
        InputError: If an argument is invalid, a file cannot be read, or the policy is for another environment.

    Examples:
        >>> from fjsp_agents import play_online
        >>> from fjsp_gym import check
        >>> result = play_online("online-atc", "10J5M", scenario={"breakdowns": {}, "prices": {}})
        >>> round(check(result.instance, result.cheapest).cost - result.details["online"]["value"], 6) == 0
        True
    """
    seed = whole_number("seed", seed, 0)
    if isinstance(policy, str) and policy in ROLLING_HORIZONS:
        policy = ROLLING_HORIZONS[policy]
    player = policy if isinstance(policy, RollingHorizon) else load_online_policy(policy, env)
    arguments = {"objective": "cost", "instance": instance, "scenario": scenario}
    if isinstance(player, Policy):
        arguments |= rules_of(player)
        about: dict[str, Any] = {"algorithm": "online", "policy": player.name}
    else:
        about = {"algorithm": "rolling-horizon", "settings": player.to_dict()}
    if objective is not None:
        arguments["objective"] = objective
    played = play_seed(player, arguments, seed)
    online = {"objective": arguments["objective"], "value": played.loss, "processor_seconds": played.seconds}
    if played.replans is not None:
        online["replans"] = played.replans
    details = about | {
        "seed": seed,
        "seconds": round(played.seconds, 3),
        "online": online,
        "versions": dict(versions()),
    }
    return Result(played.view.instance(), (played.schedule,), details)


def hindsight(played: Result | Sequence[Result], *, evaluations: int = HINDSIGHT_EVALUATIONS, seed: int = 0) -> Result:
    """Plan a finished episode for the least cost, as someone would who knew its orders, prices, breakdowns and times.

    The default solver sets out from the best schedule that was run, so its plan is never worse. It is no lower bound.

    Args:
        played: What `play_online` returned, or a list of such results for the same episode.
        evaluations: The solver's budget.
        seed: The seed of the search.

    Returns:
        The same shop, with one schedule. `details["online"]` is as for `play_online`.

    Raises:
        InputError: If the results are not of one episode, or were played for another objective than the cost.

    Examples:
        >>> from fjsp_agents import hindsight, play_online
        >>> played = play_online("online-atc", "10J5M", scenario={"breakdowns": {}, "prices": {}})
        >>> hindsight(played, evaluations=2_000).cheapest.cost < played.cheapest.cost
        True
    """
    results = list(played) if isinstance(played, Sequence) else [played]
    if not results or not all(isinstance(each, Result) for each in results):
        raise InputError(f"played must be a result of play_online, or a list of them, not {brief(played)}")
    best = min(results, key=lambda each: _rank(each.cheapest))
    for each in results:
        if (each.instance.jobs, each.instance.machines) != (best.instance.jobs, best.instance.machines):
            raise InputError("the results are of different episodes; play each with the same shop, scenario and seed")
        if (objective := each.details.get("online", {}).get("objective", "cost")) != "cost":
            raise InputError(f"hindsight lowers the cost, but a result was played for the objective {objective}")
    options: dict[str, Any] = {"objective": "cost", "seed": seed, "workers": 1, "bound": False, "warm_start": best}
    solve(best.instance, evaluations=1, **options)  # so that compiling is not timed
    began = time.thread_time()
    solved = solve(best.instance, evaluations=evaluations, **options)
    seconds = time.thread_time() - began
    schedule = min(solved.cheapest, best.cheapest, key=_rank)
    online = {"objective": "cost", "value": schedule.cost, "processor_seconds": seconds}
    return Result(best.instance, (schedule,), solved.details | {"online": online})


def _rank(schedule: Schedule) -> tuple[float, float]:
    return schedule.late, schedule.cost
