"""A shop as tables, from which `shop_reading.py` makes the same shop again."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from fjsp_gym.formats.files import make_folder
from fjsp_gym.formats.tables.columns import EXACT_NAME
from fjsp_gym.formats.tables.labels import labels_for, labels_of
from fjsp_gym.formats.tables.rule_writing import CALENDAR_HEADERS, MACHINE_HEADER, Rows, RuleCells
from fjsp_gym.formats.tables.settings import FORMAT, NEWER_FORMAT
from fjsp_gym.formats.tables.writing import write_csv, write_workbook
from fjsp_gym.problem.instance import Instance, further_rules


def write_shop_workbook(instance: Instance, path: Path) -> None:
    write_workbook(path, _sheets(instance))


def write_shop_folder(instance: Instance, folder: Path) -> None:
    """Every table is written, the empty ones too, so that none of an earlier shop stays behind."""
    stale = {name: [header] for name, header in CALENDAR_HEADERS.items() if (folder / f"{name}.csv").exists()}
    sheets = stale | _sheets(instance)
    for name, rows in sheets.items():
        write_csv(make_folder(folder) / f"{name}.csv", rows)


def _sheets(instance: Instance) -> dict[str, Rows]:
    jobs, machines = labels_of(instance)
    tariff, transport = instance.tariff, instance.transport
    rules, is_newer = RuleCells(instance), bool(further_rules(instance))

    def newer(cells: list[Any]) -> list[Any]:
        """What only version 2 has."""
        return cells if is_newer else []

    operations = [
        [
            jobs[j],
            step,
            label,
            machines[option.machine],
            option.time,
            option.load,
            *newer(rules.of_option(operation, option.machine)),
            _exact(operation.name, label),
        ]
        for j, job in enumerate(instance.jobs)
        for step, operation in enumerate(job.operations, 1)
        for label in [_plain(operation.name)]
        for option in operation.options
    ]
    speeds = [
        [
            machines[k],
            speed,
            power,
            each.idle_power,
            each.setup_power,
            *newer(rules.of_machine(each)),
            _exact(each.name, machines[k], f"machine {k}"),
        ]
        for k, each in enumerate(instance.machines)
        for speed, power in zip(each.speeds, each.power, strict=True)
    ]
    orders = [
        [jobs[j], *(newer(rules.of_job(job)) or [job.release]), _exact(job.name, jobs[j], f"job {j}")]
        for j, job in enumerate(instance.jobs)
    ]
    setups = [
        [machines[k], jobs[a], jobs[b], float(each.setup_times[a, b])]
        for k, each in enumerate(instance.machines)
        if each.setup_times is not None
        for a, b in np.argwhere(each.setup_times).tolist() or [[0, 0]]
    ]
    trips = [
        [machines[a], machines[b], float(hours)]
        for (a, b), hours in (np.ndenumerate(transport.times) if transport else ())
        if a != b or hours or len(machines) == 1
    ]
    texts = [
        ("format", NEWER_FORMAT if is_newer else FORMAT),
        ("name", instance.name),
        ("idle from", instance.idle_from),
    ]
    texts += [("tariff repeats", "yes" if tariff.repeat else "no"), ("currency", tariff.currency)]
    texts += [("origin", tariff.origin), ("timezone", tariff.timezone), *(("note", text) for text in instance.notes)]
    settings: Rows = [[key, _plain(text), _exact(text, _plain(text))] for key, text in texts]
    settings.insert(3, ["transport power (kW)", transport.power if transport else 0.0, None])
    settings[2:2] = newer(rules.settings())
    steps = [list(step) for step in zip(tariff.starts, (*tariff.starts[1:], tariff.end), tariff.prices, strict=True)]
    return {
        "operations": _named(
            ["job", "step", "operation", "machine", "time (h)", "load", *newer(rules.fixed_header)], operations
        ),
        "machines": _named(
            ["machine", "speed", "power (kW)", "idle power (kW)", "setup power (kW)", *newer(MACHINE_HEADER)], speeds
        ),
        "jobs": _named(["job", *(newer(rules.job_header) or ["release (h)"])], orders),
        **(rules.calendars(machines) if is_newer else {}),
        "setups": [["machine", "from job", "to job", "time (h)"], *setups],
        "transport": [["from machine", "to machine", "time (h)"], *trips],
        "tariff": [["from hour", "to hour", "price (per kWh)"], *steps],
        "settings": _named(["setting", "value"], settings),
    }


def _plain(name: str | None) -> str | None:
    return labels_for([name], "unnamed")[0] if name else None


def _exact(name: str | None, label: str | None, default: str | None = None) -> str | None:
    return None if name == (None if label == default else label) else json.dumps(name)


def _named(header: list[str], rows: Rows) -> Rows:
    """The rows end with their exact names, a column that is left out if none is needed."""
    if any(row[-1] for row in rows):
        return [[*header, EXACT_NAME], *rows]
    return [list(header), *(row[:-1] for row in rows)]
