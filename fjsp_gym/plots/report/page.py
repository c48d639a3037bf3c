"""Putting a result's data into the page. Its scripts do the drawing."""

import html
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_gym.formats.cells.labels import labels_of
from fjsp_gym.formats.files import StrPath, write_text
from fjsp_gym.formats.prices.bill import formula_of
from fjsp_gym.plots.closures import closures_of
from fjsp_gym.plots.comparisons import Baseline, replan_of
from fjsp_gym.plots.estimates import footprint_texts
from fjsp_gym.plots.report.assumptions import assumed_figures
from fjsp_gym.plots.report.packing import packed_front
from fjsp_gym.plots.style import JOB_COLOURS
from fjsp_gym.plots.timeline import timeline_of
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

_HERE = Path(__file__).parent
_SCRIPTS = (
    "unpacking.js",
    "text.js",
    "looks.js",
    "steps.js",
    "front.js",
    "marks.js",
    "gantt.js",
    "tables.js",
    "saving.js",
    "main.js",
)
_MOST_ZONED_HOURS = 50_000  # for which the page is told of clock changes


def write_report(
    path: StrPath,
    instance: Instance,
    front: Sequence[Schedule],
    recommended: int,
    bounds: Sequence[float] | None,
    details: Mapping[str, Any],
    baseline: Baseline | None = None,
    packed: dict[str, Any] | None = None,
) -> None:
    """Write the report of a front. `packed` is its `packed_front`, if the caller has that already."""
    has_bounds = bounds is not None and np.isfinite(bounds).all()  # JSON has no infinity
    replan = replan_of(details)
    data = _shop_data(instance, front[-1].makespan) | (packed or packed_front(instance, front))
    data |= {
        "makespan": [schedule.makespan for schedule in front],
        "cost": [schedule.cost for schedule in front],
        "recommended": recommended,
        "bounds": bounds if has_bounds else None,
        "footprints": footprint_texts(instance, front, baseline.schedule if baseline else None),
        "formula": formula_of(instance.tariff),
        "colours": JOB_COLOURS,
        "notes": _notes_of(instance, details),
        "assumed": assumed_figures(instance),
        "baseline": baseline and _baseline_data(baseline),
        "replan": replan and replan.model_dump(),
        "late": [schedule.late for schedule in front],
        "warning": timeline_of(instance, front[recommended]).warning if front[recommended].late else "",
        "run": {key: details.get(key) for key in ("seconds", "deadline", "objective")},
    }
    parts = {
        "TITLE": html.escape(instance.name or "Schedule"),
        "STYLE": (_HERE / "style.css").read_text(encoding="utf-8"),
        "DATA": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # so that no name can close the script
        "SCRIPT": "\n".join((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    }
    # Every other piece of the template is the name of a part, as in @@TITLE@@.
    pieces = (_HERE / "page.html").read_text(encoding="utf-8").split("@@")
    write_text(path, "".join(parts[piece] if n % 2 else piece for n, piece in enumerate(pieces)))


def _notes_of(instance: Instance, details: Mapping[str, Any]) -> list[str]:
    """Return the notes of the shop and of the run, each once."""
    notes = details.get("notes")
    return list(dict.fromkeys([*instance.notes, *map(str, notes if isinstance(notes, list) else ())]))


def _baseline_data(baseline: Baseline) -> dict[str, Any]:
    audit = baseline.audit
    return {
        "makespan": audit.makespan,
        "cost": audit.cost,
        "energy": audit.energy,
        "late": audit.late,
        "peak": audit.peak,
        "breach": baseline.breach,
        "lateCost": audit.cost_of.get("lateness", 0),
        "name": baseline.name,
        "meaning": baseline.meaning,
    }


def _shop_data(instance: Instance, hours: float) -> dict[str, Any]:
    """Return what the page shows of a shop, with its prices and closed periods up to an hour."""
    tariff = instance.tariff
    clock = clock_of(tariff)
    step_count = len(tariff.starts) if tariff.repeat else int(np.searchsorted(tariff.starts, hours)) + 1
    jobs, machines = labels_of(instance)
    orders: list[dict[str, Any]] = [
        {"job": j, "due": job.due, "rate": job.late_cost} for j, job in enumerate(instance.jobs) if job.due is not None
    ]
    closures = [each._asdict() | {"periods": each.periods.round(6).tolist()} for each in closures_of(instance, hours)]
    # A due date or the end of a closed period may lie long after the last operation.
    last_hour = max([hours, *(each["due"] for each in orders), *(each["periods"][-1][1] for each in closures)])
    return {
        "name": instance.name or "Schedule",
        "jobs": jobs,
        "machines": [
            {"name": name, "speeds": each.speeds} for name, each in zip(machines, instance.machines, strict=True)
        ],
        "operations": [
            {"job": j, "step": step, "name": operation.name} | ({"fixed": True} if operation.fixed else {})
            for j, job in enumerate(instance.jobs)
            for step, operation in enumerate(job.operations, 1)
        ],
        "orders": orders,
        "closures": closures,
        "now": instance.now,
        "tariff": tariff.model_dump(exclude={"parts", "co2"}, exclude_none=True)
        | {"starts": tariff.starts[:step_count], "prices": tariff.prices[:step_count]},
        "clock": clock and {"origin": clock.origin.timestamp(), "offsets": _offsets(clock, last_hour)},
    }


def _offsets(clock: Clock, hours: float) -> list[tuple[float, float]] | None:
    """List each offset from UTC in seconds, with the hour from which it holds, so that the page needs no time zones."""
    if clock.zone is None:
        return None
    changes: list[tuple[float, float]] = []
    first_half_hour = -(clock.origin.timestamp() % 1800) / 3600  # clocks change on the full or the half hour
    for hour in np.arange(first_half_hour, min(hours, _MOST_ZONED_HOURS) + 24, 0.5).tolist():
        offset = clock.time_at(hour).utcoffset()
        if offset is not None and (not changes or changes[-1][1] != offset.total_seconds()):
            changes.append((hour, offset.total_seconds()))
    return changes
