"""`fjsp evaluate`."""

import json
import math
from typing import Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from fjsp_agents.cli.console import POLICY_HELP, say, say_table
from fjsp_agents.policies.sources import load_policy, uniform_policy
from fjsp_agents.training import evaluation
from fjsp_gym import InputError


def evaluate(
    source: Annotated[str | None, typer.Argument(metavar="[POLICY]", help="The same as --policy.")] = None,
    policy: Annotated[str | None, typer.Option(help=POLICY_HELP)] = None,
    instance: Annotated[
        list[str] | None, typer.Option(help=f"Repeatable. [default: {', '.join(evaluation.DEFAULT_INSTANCES)}]")
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(help="Per instance. [default: 256; 32 of FJSPDispatch, 4 of FJSPSearch]")
    ] = None,
    seed: int = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Score a policy beside uniform random choice, from the same starts."""
    if source and policy:
        raise InputError("name one policy: either as the argument or with --policy")
    instances = instance or evaluation.DEFAULT_INSTANCES
    actor = load_policy(source or policy)
    rivals = (actor, uniform_policy(actor))
    ours, uniform = (evaluation.evaluate(each, instances, episodes=episodes, seed=seed) for each in rivals)
    if as_json:
        say(json.dumps({"instances": ours.instances, "policy": _figures(ours), "random": _figures(uniform)}, indent=2))
        return
    say(f"Mean return of {ours.policy} over {ours.returns.shape[1]} episodes each, with 95% confidence intervals")
    spans = [(name, slice(row, row + 1)) for row, name in enumerate(ours.instances)]
    columns = (ours.returns, uniform.returns, ours.returns - uniform.returns)
    say_table(
        ["instance", "policy", "random", "difference"],
        (
            [name, *(_mean(each[rows]) for each in columns)]
            for name, rows in spans + [("all", slice(None))] * (len(spans) > 1)
        ),
        left=[0],
    )
    tables = {
        "share": ours.action_share,
        "success": ours.success_rate,
        "random share": uniform.action_share,
        "random success": uniform.success_rate,
    }
    tables = {title: table for title, table in tables.items() if not all(map(math.isnan, table.values()))}
    say("\nEach action's share" + (", and how often it earned a reward above 0" if "success" in tables else ""))
    say_table(
        ["action", *tables],
        ([name, *(_percent(table[name]) for table in tables.values())] for name in ours.action_share),
        left=[0],
    )


def _mean(values: NDArray[np.float64]) -> str:
    return f"{values.mean():+.4f} ± {evaluation.half_interval(values):.4f}"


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
