"""How the commands that plan end: what they wrote, what was missed, and the exit status."""

from pathlib import Path

import typer

from fjsp_agents.cli import console
from fjsp_agents.cli.console import note, say
from fjsp_agents.result import Result
from fjsp_gym import check
from fjsp_gym.formats.prices.bill import formula_of
from fjsp_gym.plots.comparisons import baseline_of
from fjsp_gym.plots.estimates import estimates_text, footprint_texts
from fjsp_gym.problem.checker import missed_due_dates
from fjsp_gym.problem.clock import time_text
from fjsp_gym.problem.errors import without_notes
from fjsp_gym.problem.feasibility import impossible_due_dates, overlong_operations

_MOST_EXPLANATIONS = 5


def keep_notes(result: Result, notes: list[str]) -> None:
    """What the readers assumed or left out goes into the result, and so into its report."""
    if kept := [each for each in (*notes, *result.details.get("notes", ())) if each not in result.instance.notes]:
        result.details["notes"] = kept


def _say_prices(result: Result) -> None:
    """Say what the prices are made of, and what rests on estimates in the recommended schedule."""
    instance = result.instance
    if formula := formula_of(instance.tariff):
        say(f"Each price is {formula}.")
    if result.known_until is None and instance.tariff.co2 is None:
        return
    with without_notes():
        baseline = baseline_of(instance, result.details)
    if text := footprint_texts(instance, [result.recommended], baseline.schedule if baseline else None)[0]:
        say(f"For the recommended schedule: {text}" if len(result.front) > 1 else text)
    deadlines = result.details.get("bounds", {}).get("deadline", [])
    if estimates_text(instance.tariff, max(deadlines, default=0.0)):
        say("The bounds on the cost hold for the estimated prices only.")


def conclude(result: Result, output: Path | None) -> None:
    """Say what was written and what was missed, and exit with the status for that."""
    instance = result.instance
    fastest = result.fastest
    _say_prices(result)
    for explanation in list(overlong_operations(instance))[:_MOST_EXPLANATIONS]:
        note(f"note: {explanation}. It is planned after the last closed period.")
    if output:
        note(f"Wrote the result to {output}; open {output / 'report.html'} to see it.")
    else:
        note("Nothing was saved; add -o DIR to keep the schedules.")
    if result.details["stopped"] == "interrupted":
        note("Interrupted: this is the front so far.")
        raise typer.Exit(console.INTERRUPTED)
    if not result.meets_due_dates:
        missed = missed_due_dates(instance, check(instance, fastest).lateness)
        note(f"No schedule found keeps all binding due dates. This one is {fastest.late:.4g} h late in all: {missed}.")
        for explanation in list(impossible_due_dates(instance))[:_MOST_EXPLANATIONS]:
            note(f"{explanation}.")
    if not result.meets_deadline:
        takes = f"{fastest.makespan:g} h"
        if instance.tariff.origin is not None:
            takes += f", until {time_text(instance.tariff, fastest.makespan)}"
        note(f"No schedule found meets the deadline of {result.details['deadline']:g} h. The fastest takes {takes}.")
    if not (result.meets_due_dates and result.meets_deadline):
        raise typer.Exit(console.MISSED_DEADLINE)
