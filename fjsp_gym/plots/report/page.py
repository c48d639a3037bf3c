"""Putting a result's data into the page. Its scripts do the drawing."""

import base64
import html
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.formats.files import StrPath, write_text
from fjsp_gym.formats.tables.labels import labels_of
from fjsp_gym.plots.style import JOB_COLOURS
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

_HERE = Path(__file__).parent
_SCRIPTS = ("model.js", "front.js", "gantt.js", "main.js")


def write_report(
    path: StrPath,
    instance: Instance,
    front: Sequence[Schedule],
    recommended: int,
    bounds: Sequence[float] | None,
    details: Mapping[str, Any],
) -> None:
    data = _shop(instance, front[-1].makespan) | _schedules(instance, front)
    data |= {"recommended": recommended, "bounds": bounds, "colours": JOB_COLOURS}
    data["run"] = {key: details.get(key) for key in ("seconds", "deadline")}
    parts = {
        "TITLE": html.escape(instance.name or "Schedule"),
        "STYLE": (_HERE / "style.css").read_text(encoding="utf-8"),
        "DATA": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # so that no name can close the script
        "SCRIPT": "\n".join((_HERE / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    }
    pieces = (_HERE / "page.html").read_text(encoding="utf-8").split("@@")
    write_text(path, "".join(parts[piece] if n % 2 else piece for n, piece in enumerate(pieces)))


def _shop(instance: Instance, hours: float) -> dict[str, Any]:
    tariff, clock = instance.tariff, clock_of(instance.tariff)
    shown = len(tariff.starts) if tariff.repeat else int(np.searchsorted(tariff.starts, hours)) + 1
    jobs, machines = labels_of(instance)
    return {
        "name": instance.name or "Schedule",
        "notes": instance.notes,
        "jobs": jobs,
        "machines": [
            {
                "name": name,
                "speeds": each.speeds,
                "power": each.power,
                "idle": each.idle_power,
                "setup": each.setup_power,
            }
            for name, each in zip(machines, instance.machines, strict=True)
        ],
        "operations": [
            {
                "job": j,
                "step": step,
                "name": operation.name,
                "on": {each.machine: (each.time, each.load) for each in operation.options},
            }
            for j, job in enumerate(instance.jobs)
            for step, operation in enumerate(job.operations, 1)
        ],
        "transport": instance.transport and instance.transport.to_dict(),
        "idlesFromZero": instance.idle_from == "zero",
        "tariff": tariff.to_dict() | {"starts": tariff.starts[:shown], "prices": tariff.prices[:shown]},
        "clock": clock and {"origin": clock.origin.timestamp(), "offsets": _offsets(instance, hours)},
    }


def _offsets(instance: Instance, hours: float) -> list[tuple[float, float]] | None:
    """From which hour on each offset from UTC holds, in seconds, so that the page needs no time zones of its own."""
    clock = clock_of(instance.tariff)
    if clock is None or clock.zone is None:
        return None
    changes: list[tuple[float, float]] = []
    first = -(clock.origin.timestamp() % 1800) / 3600
    for hour in np.arange(first, min(hours, 50_000) + 24, 0.5).tolist():
        offset = clock.time_at(hour).utcoffset()
        if offset is not None and (not changes or changes[-1][1] != offset.total_seconds()):
            changes.append((hour, offset.total_seconds()))
    return changes


def _schedules(instance: Instance, front: Sequence[Schedule]) -> dict[str, Any]:
    """Each schedule brings its own setups and turns, which are far fewer than the setup tables."""
    machine, start = np.array([each.machine for each in front]), np.array([each.start for each in front])
    turn = np.array([each.order or each.start for each in front])
    job = np.repeat(np.arange(len(instance.jobs)), [len(each.operations) for each in instance.jobs])
    order, setup = np.lexsort((turn, machine)), np.zeros(start.shape)
    machines, jobs = np.take_along_axis(machine, order, axis=1), job[order]
    for k, each in enumerate(instance.machines):
        if each.setup_times is not None:
            rows, places = np.nonzero((machines[:, 1:] == k) & (machines[:, :-1] == k) & (jobs[:, 1:] != jobs[:, :-1]))
            setup[rows, order[rows, places + 1]] = each.setup_times[jobs[rows, places], jobs[rows, places + 1]]
    return {
        "makespan": [each.makespan for each in front],
        "cost": [each.cost for each in front],
        "hasTurns": any(each.order for each in front),
        "machine": _packed(machine, "u1"),
        "level": _packed(np.array([each.speed for each in front]), "u1"),
        "order": _packed(order, "<u2"),
        "start": _packed(start, "<f8"),
        "setup": _packed(setup, "<f4"),
    }


def _packed(values: NDArray[Any], kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
