"""`fjsp train`."""

from pathlib import Path
from typing import Annotated

import typer

import fjsp_agents
from fjsp_agents.cli.console import INTERRUPTED, note, progress_line, say
from fjsp_agents.solvers.algorithms import algorithm_for
from fjsp_gym.envs.registration import ONLINE_ENV_ID


def train(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The run folder. A run in it is resumed.")
    ],
    agent: Annotated[
        str | None,
        typer.Option(metavar="dqn|sb3-dqn|ppo|es", help="--environment picks one that suits it. [default: dqn]"),
    ] = None,
    environment: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="FJSPTou-v0, the default; FJSPDispatch-v0; FJSPOnline-v0; or FJSPSearch-v0 or -v1."
        ),
    ] = None,
    config: Annotated[
        str | None, typer.Option(help="A YAML file, or a preset such as dqn-paper. [default: the agent's name]")
    ] = None,
    steps: Annotated[int | None, typer.Option(help="Transitions in all, those of a resumed run included.")] = None,
    instance: Annotated[list[str] | None, typer.Option(help="A file or a name; repeat it for a mix.")] = None,
    seed: Annotated[int | None, typer.Option(help="Steers the training, never the shop.")] = None,
) -> None:
    """Train a policy. Then solve with it: fjsp solve INSTANCE --policy DIR."""
    status = ""

    def report(done: int, total: int, figures: dict[str, float]) -> None:
        nonlocal status
        status = f"{done:,} steps"
        if "episode/return" in figures:
            status += f", mean return {figures['episode/return']:.4f}"
        show(min(done / total, 1), status)

    try:
        with progress_line("training") as show:
            policy = fjsp_agents.train(
                output,
                agent=agent,
                config=config,
                steps=steps,
                instance=instance,
                seed=seed,
                progress=report,
                environment=environment,
            )
    except KeyboardInterrupt:
        note(f"Interrupted. To resume: fjsp train -o {output}" if status else "Interrupted.")
        raise typer.Exit(INTERRUPTED) from None
    say(f"Trained for {status}." if status else "This run is complete; a larger --steps trains on.")
    if policy.environment == ONLINE_ENV_ID:
        note(f"Score it: fjsp benchmark {output} --quick")
    else:
        note(f"Solve with it: fjsp solve 50J8M --algorithm {algorithm_for(policy.environment)} --policy {output}")
    note(f"See its curves: tensorboard --logdir {output}")
