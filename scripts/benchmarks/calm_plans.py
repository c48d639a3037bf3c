"""How many operations a replan moves, and what that saves. The budgets are in evaluations, so the figures repeat."""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_agents import Result, replan, solve
from fjsp_gym import InputNote, Instance, Tariff, check, load_instance, load_tariff

EXAMPLES = Path(__file__).parents[2] / "examples"
START = "2024-04-08 06:00"
GENERATED = ("10J5M@11", "15J6M@12", "20J5M@13", "30J8M@14")
SHARES = (0.02, 0.1, 0.25, 0.5, 1.0)  # of an operation's mean cost, as `min_gain`
SLACK = 1.5  # a plan's deadline, in least makespans
REPAIR_HOURS = 8
TIGHT_SLACK = 1.1


def plans(evaluations: int) -> Iterator[tuple[str, Result]]:
    """Yield the example's recommended plan, and the cheapest plans of some generated shops under its prices."""
    prices = load_tariff(EXAMPLES / "prices.csv", start=START)
    example = load_instance(EXAMPLES / "pump-works", tariff=prices)
    yield "example", solve(example, deadline=prices.end, evaluations=evaluations, bound=False)
    repeating = Tariff(starts=prices.starts[:96], prices=prices.prices[:96], end=96, repeat=True)
    for name in GENERATED:
        shop = load_instance(name).replace(tariff=repeating)
        fastest = solve(shop, objective="makespan", evaluations=evaluations // 10, bound=False).fastest.makespan
        plan = solve(shop, objective="cost", deadline=SLACK * fastest, evaluations=evaluations, bound=False)
        yield "generated", Result(plan.instance, plan.front)  # without its deadline, which would force moves


def breakdowns(plan: Result) -> Iterator[dict[str, Any]]:
    """Yield three breakdowns, each of the machine on which most operations are about to start."""
    starts = np.array(plan.recommended.start)
    machines = np.array(plan.recommended.machine)
    for now in np.quantile(starts, (0.2, 0.4, 0.6), method="lower").tolist():
        busiest = np.bincount(machines[(now <= starts) & (starts < now + REPAIR_HOURS)]).argmax()
        yield {"now": now, "down": f"{plan.instance.machine_name(busiest)}={now + REPAIR_HOURS}"}


def revised_prices(plan: Result) -> Iterator[dict[str, Any]]:
    """Yield the prices of one and of two days later, in place of those that were planned with."""
    tariff = plan.instance.tariff
    for days in (1, 2):
        prices = np.roll(tariff.prices[:96], -24 * days).tolist() + list(tariff.prices[96:])
        yield {"now": 0, "tariff": tariff.replace(prices=prices)}


def gains(evaluations: int) -> None:
    """Print the moves and the costs under each `min_gain`, as sums over the events of a kind."""
    rows: dict[tuple[str, str, float], list[tuple[float, ...]]] = {}
    for group, plan in plans(10 * evaluations):
        old = plan.recommended
        for events in (breakdowns, revised_prices):
            for event in events(plan):
                for share in SHARES:
                    new = replan(plan, **event, min_gain=share * old.cost / len(old.start), evaluations=evaluations)
                    facts = new.details["replan"]
                    saving = facts["kept"]["cost"] - new.recommended.cost
                    row = (len(facts["moved"]), facts["kept"]["moved"], saving, saving / old.cost)
                    rows.setdefault((group, events.__name__, share), []).append(row)
    for (group, kind, share), results in rows.items():
        moved, pushed, saving, saved_share = np.sum(results, axis=0)
        print(
            f"{group}, {len(results)} {kind}, min_gain {share:.0%}: {moved:.0f} moves ({pushed:.0f} by pushing back "
            f"alone), saving {saving:.2f}, or {saved_share / len(results):.1%} of a plan's cost"
        )


def with_earlier_due_date(plan: Result, rank: float) -> Instance:
    """Make one job, at a rank from 0 to 1 by its end, due in half the time."""
    ends = np.zeros(len(plan.instance.jobs))
    for activity in check(plan.instance, plan.recommended).activities:
        if activity.kind == "processing":
            ends[activity.job] = max(ends[activity.job], activity.end)
    job = np.argsort(ends)[int(rank * (len(ends) - 1))]
    jobs = list(plan.instance.jobs)
    jobs[job] = jobs[job].replace(due=ends[job] / 2)
    return plan.instance.replace(jobs=jobs)


def full_plans(evaluations: int) -> Iterator[tuple[str, Result]]:
    """Yield plans with few gaps: the fastest, and the cheapest by a tight deadline that still holds."""
    for name in ("50J8M@11", "200J10M@11"):
        fastest = solve(name, objective="makespan", evaluations=evaluations, bound=False)
        yield f"{name}, fastest", fastest
        deadline = TIGHT_SLACK * fastest.fastest.makespan
        cheapest = solve(name, objective="cost", deadline=deadline, evaluations=10 * evaluations, bound=False)
        yield f"{name}, tight deadline", cheapest


def due_dates(evaluations: int) -> None:
    """Print what one new due date moves."""
    for name, plan in full_plans(evaluations):
        for rank in (0.6, 0.8, 1.0):
            new = replan(plan, 0, instance=with_earlier_due_date(plan, rank), evaluations=evaluations)
            schedule = new.recommended
            print(
                f"{name}: {len(new.details['replan']['moved'])} of {len(schedule.start)} operations move, "
                f"{schedule.late:g} h late, makespan {schedule.makespan / plan.recommended.makespan - 1:+.1%}",
                flush=True,
            )


def main() -> None:
    parts = {"gains": gains, "due-dates": due_dates}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--evaluations", type=int, default=30_000, help="for each replan")
    options = parser.parse_args()
    warnings.simplefilter("ignore", InputNote)
    parts[options.part](options.evaluations)


if __name__ == "__main__":
    main()
