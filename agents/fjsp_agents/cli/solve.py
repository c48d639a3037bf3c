"""`fjsp solve`."""

import math
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import fjsp_agents
from fjsp_agents.budget import Progress
from fjsp_agents.cli import console
from fjsp_agents.cli.console import POLICY_HELP, counted, note, say
from fjsp_agents.cli.inputs import (
    InstanceArgument,
    SettingsOption,
    ShopFlags,
    deadline_option,
    settings_of,
    with_flags,
)
from fjsp_agents.cli.outcome import conclude, keep_notes
from fjsp_agents.policies.sources import with_statistics
from fjsp_agents.result import Result
from fjsp_agents.solvers.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from fjsp_agents.solvers.earliest_plan import quick_makespan
from fjsp_gym import InputError, Instance, Schedule, load_schedule
from fjsp_gym.formats.dates.hours import deadline_hours
from fjsp_gym.formats.files import require_folder
from fjsp_gym.plots.comparisons import audit_for_comparison, baseline_of
from fjsp_gym.plots.style import at_most
from fjsp_gym.problem.checker import audit_unstated, missed_due_dates
from fjsp_gym.problem.errors import collected_notes, located, without_notes
from fjsp_gym.problem.feasibility import require_feasible
from fjsp_gym.problem.site import known_until

_TABLE_ROWS = 9
_NOTABLE_SAVING = 0.01  # the share of the cost that a longer horizon must save to be mentioned
_BOUND_TOLERANCE = 1e-7  # the share by which rounding may keep a bound under the optimum


@with_flags
def solve(
    flags: ShopFlags,
    instance: InstanceArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where to write the result and its pictures.")
    ] = None,
    algorithm: Annotated[str, typer.Option(help=f"One of {', '.join(ALGORITHMS)}.")] = DEFAULT_ALGORITHM,
    policy: Annotated[list[str] | None, typer.Option(help=f"{POLICY_HELP} Repeat it for several environments.")] = None,
    seconds: Annotated[float | None, typer.Option(help="Wall time, after compiling. [default: 10]")] = None,
    evaluations: Annotated[int | None, typer.Option(help="A budget that repeats exactly under a seed.")] = None,
    generations: Annotated[int | None, typer.Option(help="Likewise, in generations.")] = None,
    seed: Annotated[int, typer.Option(help="Steers the search, never the shop.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Threads. [default: one per core]")] = None,
    objective: Annotated[
        str, typer.Option(metavar="both|makespan|cost", help="A front, or one best schedule.")
    ] = "both",
    finish_by: Annotated[str | None, deadline_option("Finish by then. A date alone means the end of that day.")] = None,
    warm_start: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="Continue from an earlier result for the same jobs.")
    ] = None,
    bound: Annotated[bool, typer.Option(help="Also work out how far from the best possible the front can be.")] = True,
    setting: SettingsOption = None,
    tensorboard: Annotated[Path | None, typer.Option(metavar="DIR", help="Log the front's progress there.")] = None,
    vecnormalize: console.VecNormalizeOption = None,
    baseline: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE", help="Your own plan, to compare with. [default: everything as early as possible]"
        ),
    ] = None,
) -> None:
    """Find the trade-off between makespan and electricity cost."""
    with collected_notes() as notes:
        shop = flags.open(instance, finish_by)
    deadline = deadline_hours(finish_by, shop.tariff, flags.dates)
    if output:
        require_folder(output)
    # The fastest schedule and the planner's own need prices even if they miss the deadline.
    if deadline and not (_ends_in_time(shop) and _is_priced(shop, baseline)):
        with without_notes():
            uncut = flags.open(instance)
        if uncut.tariff.horizon >= shop.tariff.horizon:  # a forecast lasts longer under a deadline
            shop = uncut
    with located(instance):
        require_feasible(shop)
    with console.progress_line("solving") as show:
        result = fjsp_agents.solve(
            shop,
            algorithm=algorithm,
            policy=with_statistics(policy or [], vecnormalize),
            seconds=seconds,
            evaluations=evaluations,
            generations=generations,
            seed=seed,
            workers=workers,
            objective=objective,
            deadline=deadline,
            warm_start=warm_start,
            bound=bound,
            settings=settings_of(setting),
            progress=lambda progress: show(progress.share, _status(progress)),
            tensorboard=tensorboard,
            baseline=baseline or True,
        )
    keep_notes(result, notes)
    if output:
        result.save(output)
    _say_front(result)
    if (horizon := result.details.get("horizon")) and objective != "makespan" and horizon != deadline:
        note(
            f"Schedules of up to {horizon:g} h were searched; --deadline sets another horizon.{_longer_horizon(result)}"
        )
    conclude(result, output)


def _longer_horizon(result: Result) -> str:
    """Return a sentence on what a longer horizon would save, if that is worth saying."""
    further = result.details.get("past_horizon")
    cost = result.cheapest.cost
    if not further or further["cost"] > cost - _NOTABLE_SAVING * abs(cost) - 1e-9:
        return ""
    share = f" ({1 - further['cost'] / cost:.0%})" if cost > 0 else ""
    return (
        f" With --deadline {further['deadline']:g}, the cheapest could cost at least "
        f"{cost - further['cost']:,.2f}{share} less."
    )


def _ends_in_time(shop: Instance) -> bool:
    """Tell whether even a quick plan ends before the prices do."""
    if (horizon := known_until(shop.site, shop.tariff)[0]) == math.inf:
        return True
    try:
        require_feasible(shop)
    except InputError:
        return False
    return quick_makespan(shop) <= horizon


def _is_priced(shop: Instance, table: Path | None) -> bool:
    """Tell whether the shop's prices cover the planner's own plan. The solve reports any other fault of it."""
    if table is None:
        return True
    try:
        with without_notes():
            audit_for_comparison(shop, load_schedule(shop, table))
    except InputError:
        return False
    return True


def _status(progress: Progress) -> str:
    points = progress.points
    return f"front of {len(points)}, fastest {points[0, 0]:,.2f} h, cheapest {points[-1, 1]:,.2f}"


def _say_front(result: Result) -> None:
    front = result.front
    say(
        f"{result.instance.name}: {counted(len(front), 'schedule')} from {result.details['algorithm']} "
        f"in {result.seconds:.1f} s and {result.evaluations:,} evaluations"
    )
    remarks = {len(front) - 1: "cheapest", 0: "fastest"} if len(front) > 1 else {}
    if len(front) > 2:
        remarks.setdefault(front.index(result.recommended), "recommended")
    ranks = sorted({*np.linspace(0, len(front) - 1, _TABLE_ROWS).round().astype(int).tolist(), *remarks})
    currency = result.instance.tariff.currency
    console.say_table(
        ["rank", "makespan (h)", f"cost ({currency})" if currency else "cost", "bound", "above the best possible", ""],
        ([str(n), *_figures(result, front[n]), remarks.get(n, "")] for n in ranks),
        left=[5],
    )
    if result.makespan_bound >= result.fastest.makespan * (1 - _BOUND_TOLERANCE):
        say("No schedule is faster than the fastest here.")
    elif result.makespan_bound:
        say(f"No schedule takes less than {result.makespan_bound:,.2f} h.")
    _say_baseline(result)
    if "points" in result.details:
        _say_points(result.details["points"])


def _say_baseline(result: Result) -> None:
    instance = result.instance
    source = result.details["baseline"].get("source")
    if not (baseline := baseline_of(instance, result.details)):
        return
    currency = f" {instance.tariff.currency or ''}".rstrip()
    for name, audit in (
        (source or "everything as early as possible", baseline.audit),
        ("the recommended schedule", audit_unstated(instance, result.recommended)),
    ):
        say(
            f"With {name}: {audit.makespan:,.2f} h, {audit.cost:,.2f}{currency}, {audit.energy:,.0f} kWh and a peak "
            f"of {audit.peak:,.0f} kW."
        )
    if source and baseline.audit.late:
        say(f"{source} misses binding due dates: {missed_due_dates(instance, baseline.audit.lateness)}.")
    if baseline.breach:
        say(f"{source} breaks the power limit: {baseline.breach}.")


def _figures(result: Result, schedule: Schedule) -> list[str]:
    figures = [f"{schedule.makespan:,.2f}", f"{schedule.cost:,.2f}"]
    if result.details.get("objective") == "cost":  # every schedule within the deadline competes, however slow
        deadlines = result.details.get("bounds", {}).get("deadline", [])
        schedule = schedule.replace(makespan=max([schedule.makespan, *deadlines]))
    bound = result.cost_bound(schedule.makespan)
    if bound == -math.inf:
        return [*figures, "-", "-"]
    gap = result.gap(schedule)
    excess = at_most(gap) if gap < math.inf else f"{schedule.cost - bound:,.2f}"
    return [*figures, f"{bound:,.2f}", f"at most {excess}"]


def _say_points(points: list[dict[str, Any]]) -> None:
    say("\nThe MILP minimised weight × makespan + (1 − weight) × cost by each deadline:")
    styles = {"weight": "g", "deadline": ",.2f", "status": "", "value": ",.2f", "bound": ",.2f", "gap": ".2%"}
    rows = (
        ["-" if point.get(key) is None else format(point[key], style) for key, style in styles.items()]
        for point in points
    )
    console.say_table(list(styles), rows)
