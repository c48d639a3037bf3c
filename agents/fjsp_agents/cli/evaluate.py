"""`fjsp evaluate`."""

import json
import math
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from fjsp_agents.cli.console import POLICY_HELP, VecNormalizeOption, say, say_table
from fjsp_agents.online.episodes import load_online_policy
from fjsp_agents.policies.sources import load_policy, tuned_policy, with_statistics
from fjsp_agents.solvers.algorithms import TUNED_LOOP, algorithm_for, choose_algorithm
from fjsp_agents.training import comparison, evaluation
from fjsp_agents.training.online_evaluation import DEFAULT_SCENARIOS
from fjsp_gym import InputError
from fjsp_gym.envs.arguments import load_instances
from fjsp_gym.envs.registration import ONLINE_ENV_ID
from fjsp_gym.problem.errors import whole_number


def evaluate(
    source: Annotated[str | None, typer.Argument(metavar="[POLICY]", help="The same as --policy.")] = None,
    policy: Annotated[str | None, typer.Option(help=POLICY_HELP)] = None,
    instance: Annotated[
        list[str] | None, typer.Option(help=f"Repeatable. [default: {', '.join(evaluation.DEFAULT_INSTANCES)}]")
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(help="Per instance. [default: 256; 32 of FJSPDispatch or FJSPOnline, 4 of FJSPSearch]")
    ] = None,
    seed: int = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    evaluations: Annotated[
        int, typer.Option(help="The budget of each solver run that compares the fronts; 0 leaves them out.")
    ] = comparison.FRONT_EVALUATIONS,
    vecnormalize: VecNormalizeOption = None,
    algorithm: Annotated[
        str | None,
        typer.Option(help="The solver that compares the fronts. [default: that of the policy's environment]"),
    ] = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help=f"For a policy of FJSPOnline-v0. Repeatable. [default: {', '.join(DEFAULT_SCENARIOS)}]"
        ),
    ] = None,
) -> None:
    """Score a policy beside uniform random choice and the best constant action or rule: its returns, and its fronts."""
    if source and policy:
        raise InputError("name one policy: either as the argument or with --policy")
    whole_number("evaluations", evaluations, 0)
    name = source or policy or "shipped"
    chosen = (load_online_policy if scenario else load_policy)(*with_statistics([name], vecnormalize))
    if chosen.environment == ONLINE_ENV_ID:
        if algorithm:
            raise InputError(f"--algorithm: no solver runs a policy of {ONLINE_ENV_ID}; leave it out")
        compared = comparison.compare_online(chosen, instance or None, scenario or None, episodes, seed)
        (_say_online_json if as_json else _say_online)(compared)
        return
    algorithm = algorithm or algorithm_for(chosen.environment)
    choose_algorithm(algorithm, None, 1).require_environment(algorithm, chosen.environment)
    if name == "shipped" and algorithm == TUNED_LOOP:  # which ships a policy of its own
        chosen = tuned_policy()
    instances = load_instances(instance or evaluation.DEFAULT_INSTANCES)
    ours = evaluation.evaluate(chosen, instances, episodes=episodes, seed=seed)
    episodes = ours.returns.shape[1]
    rivals = (comparison.random_rival(chosen), comparison.best_constant_rival(chosen, instances, episodes, seed))
    uniform, constant = (evaluation.evaluate(each, instances, episodes=episodes, seed=seed) for each in rivals)
    volumes = (
        comparison.front_volumes((chosen, *rivals), instances, algorithm, evaluations, seed) if evaluations else None
    )
    if as_json:
        figures = dict(zip(("policy", "random", "constant"), map(_figures, (ours, uniform, constant)), strict=True))
        if volumes is not None:
            means = dict(zip(figures, volumes.mean(axis=2).tolist(), strict=True))
            figures["fronts"] = {"algorithm": algorithm, "evaluations": evaluations, "scaled_hypervolume": means}
        say(json.dumps({"instances": ours.instances, "env_arguments": ours.env_arguments, **figures}, indent=2))
        return
    say(f"Mean return of {ours.policy} over {episodes} episodes each, with 95% confidence intervals")
    if arguments := ", ".join(f"{key}={value}" for key, value in ours.env_arguments.items()):
        say(f"The environment is {chosen.environment} with {arguments}")
    _say_comparison(ours.instances, constant.policy, ours.returns, uniform.returns, constant.returns)
    if volumes is not None:
        say(f"\nScaled hypervolume of the front of {algorithm} in {evaluations:,} evaluations; more is better")
        _say_comparison(ours.instances, constant.policy, *volumes)
    _say_actions(ours, uniform)


def _say_online_json(compared: comparison.OnlineComparison) -> None:
    ours = compared.policy
    figures = {
        "instances": ours.instances,
        "env_arguments": ours.env_arguments,
        "policy": _figures(ours),
        "random": _figures(compared.random),
        "rules": [_figures(each) for each in compared.rules],
        "best_rules": [compared.rules[number].policy for number in compared.best_rule],
    }
    say(json.dumps(figures, indent=2))


def _say_online(compared: comparison.OnlineComparison) -> None:
    ours = compared.policy
    say(f"Mean return of {ours.policy} over {ours.returns.shape[1]} episodes each, with 95% confidence intervals")
    if arguments := ", ".join(f"{key}={value}" for key, value in ours.env_arguments.items()):
        say(f"The environment is {ONLINE_ENV_ID} with {arguments}")
    rows = []
    for row, (name, number) in enumerate(zip(ours.instances, compared.best_rule, strict=True)):
        rule = compared.rules[number]
        own, uniform, best = (each.returns[row : row + 1] for each in (ours, compared.random, rule))
        means = [_mean(each, decimals=1) for each in (own, uniform, own - uniform, best, own - best)]
        rows.append([name, *means, rule.policy])
    say_table(["scenario", "policy", "random", "difference", "best rule", "difference", "that rule"], rows, left=[0, 6])
    say(f"\nIt waited at {_percent(ours.action_share['wait'])} of its steps.")


def _say_comparison(instances: tuple[str, ...], action: str, *figures: NDArray[np.float64]) -> None:
    ours, uniform, constant = figures
    spans = [(name, slice(row, row + 1)) for row, name in enumerate(instances)]
    if len(instances) > 1:
        spans.append(("all", slice(None)))
    columns = (ours, uniform, ours - uniform, constant, ours - constant)
    say_table(
        ["instance", "policy", "random", "difference", f"always {action}", "difference"],
        ([name, *(_mean(each[rows]) for each in columns)] for name, rows in spans),
        left=[0],
    )


def _say_actions(ours: evaluation.Evaluation, uniform: evaluation.Evaluation) -> None:
    tables = {
        "share": ours.action_share,
        "success": ours.success_rate,
        "random share": uniform.action_share,
        "random success": uniform.success_rate,
    }
    tables = {title: table for title, table in tables.items() if not all(map(math.isnan, table.values()))}
    heading = "Each action's share"
    if "success" in tables:
        heading += ", and how often it earned a reward above 0"
    say(f"\n{heading}")
    say_table(
        ["action", *tables],
        ([name, *(_percent(table[name]) for table in tables.values())] for name in ours.action_share),
        left=[0],
    )


def _mean(values: NDArray[np.float64], decimals: int = 4) -> str:
    return f"{values.mean():+.{decimals}f} ± {evaluation.half_interval(values):.{decimals}f}"


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"


def _figures(scored: evaluation.Evaluation) -> dict[str, Any]:
    return {
        "name": scored.policy,
        "mean": scored.mean,
        "interval": scored.interval,
        "means": scored.returns.mean(axis=1).tolist(),
        "action_share": scored.action_share,
        "success_rate": {name: None if math.isnan(rate) else rate for name, rate in scored.success_rate.items()},
    }
