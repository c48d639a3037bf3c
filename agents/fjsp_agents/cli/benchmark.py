"""`fjsp benchmark`."""

import json
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fjsp_agents.cli import console
from fjsp_agents.cli.console import note, say
from fjsp_agents.cli.inputs import SettingsOption, settings_of
from fjsp_agents.policies.sources import with_statistics
from fjsp_gym import InputError
from fjsp_gym.formats.files import require_folder

if TYPE_CHECKING:
    from fjsp_agents.experiments.reporting.typesetting import ResultTable


def benchmark(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="[POLICY]", help="A policy, FILE.py:FUNCTION or an algorithm. [default: the leaderboard]"
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write the JSON and the tables.")
    ] = None,
    policy: Annotated[str | None, typer.Option(help="The same as the argument.")] = None,
    algorithm: Annotated[
        str | None, typer.Option(help="A name or FILE.py:FUNCTION. [default: that of the policy's environment]")
    ] = None,
    environment: Annotated[
        str | None, typer.Option(metavar="ID", help="The environment that a function is a policy of.")
    ] = None,
    setting: SettingsOption = None,
    name: Annotated[str | None, typer.Option(help="The entry's name in the table.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="One seed and short runs: two minutes on two cores.")] = False,
    evaluations: Annotated[int | None, typer.Option(help="A budget per run, in place of the standard two.")] = None,
    seconds: Annotated[float | None, typer.Option(help="Likewise. With both, each is run on its own.")] = None,
    seeds: Annotated[int | None, typer.Option(help="How many; online, 100 unless given. [default: 3]")] = None,
    baselines: Annotated[bool, typer.Option(help="Also run random choice, the rules and the shipped policies.")] = True,
    workers: Annotated[int | None, typer.Option(help="Runs at once. [default: one per core]")] = None,
    vecnormalize: console.VecNormalizeOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    track: Annotated[
        str | None, typer.Option(metavar="offline|online", help="[default: online for a policy of FJSPOnline-v0]")
    ] = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A price history for the online track. [default: made up]")
    ] = None,
) -> None:
    """Score a policy or an algorithm on the fixed suite of held-out shops, beside the baselines."""
    from fjsp_agents.experiments.benchmark import running
    from fjsp_agents.experiments.benchmark.online_report import OnlineBenchmarkReport

    if source and policy:
        raise InputError("name one policy: either as the argument or with --policy")
    if output:
        require_folder(output)
    policies = with_statistics([each for each in (source, policy) if each], vecnormalize)
    with console.progress_line("benchmarking") as show:
        report = running.benchmark(
            *policies,
            algorithm=algorithm,
            environment=environment,
            settings=settings_of(setting),
            name=name,
            quick=quick,
            evaluations=evaluations,
            seconds=seconds,
            seeds=seeds,
            baselines=baselines,
            workers=workers,
            track=track,
            prices=prices,
            progress=lambda done, runs: show(done / runs, f"{done:,} of {runs:,} runs"),
        )
    if as_json:
        say(json.dumps(report.to_dict(), indent=2))
    elif isinstance(report, OnlineBenchmarkReport):
        for part in report.costs:
            _say_scores(report._table(part))
            say("")
    else:
        _say_scores(report._table())
    for caution in [] if isinstance(report, OnlineBenchmarkReport) else report.cautions:
        note(f"note: {caution}")
    if output:
        report.save(output)
        note(f"Wrote the JSON and the tables to {output}.")
    else:
        note("Nothing was saved; add -o DIR for JSON and tables.")


def _say_scores(table: "ResultTable") -> None:
    """A group's name stands only above its first column."""
    groups = [column.group for column in table.columns]
    header = ["" if group == before else group for before, group in pairwise(["", *groups])]
    titles = [column.title for column in table.columns]
    say(table.caption)
    first, *others = [header, titles] if any(header) else [titles]
    console.say_table(first, [*others, *table.texts()], left=[1])
