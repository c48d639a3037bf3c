"""A Gantt chart in characters."""

from collections.abc import Collection
from string import ascii_lowercase

import numpy as np

from fjsp_gym.plots.style import figures_text, shorten
from fjsp_gym.problem.checker import Activity
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.price_curve import price_curve
from fjsp_gym.problem.schedule import Schedule

_COLUMNS, _LABEL = 96, 12
_LEVELS = "▁▂▃▄▅▆▇█"


def gantt_text(instance: Instance, schedule: Schedule, found: list[Activity], critical_path: Collection[int]) -> str:
    """Two lines per machine: its jobs and setups, and under them the speed levels and the transport."""
    per_hour = _COLUMNS / (schedule.makespan or 1.0)
    rows = [([" "] * _COLUMNS, [" "] * _COLUMNS) for _ in instance.machines]
    critical = set(critical_path)
    for activity in sorted(found, key=lambda each: each.kind == "processing"):
        upper, lower = rows[activity.machine]
        letter = ascii_lowercase[activity.job % 26]
        for column in range(round(activity.start * per_hour), min(round(activity.end * per_hour), _COLUMNS)):
            if activity.kind == "processing":
                upper[column] = letter.upper() if activity.operation in critical else letter
                lower[column] = f"{schedule.speed[activity.operation]:x}"
            elif activity.kind == "transport":
                lower[column] = ">"
            else:
                upper[column] = "=" if activity.kind == "setup" else "."
    lines = [f"{shorten(instance.name or 'Schedule', 50)}: {figures_text(instance, schedule.makespan, schedule.cost)}"]
    for k, (upper, lower) in enumerate(rows):
        lines += [_line(instance.machine_name(k), "".join(upper)), _line("", "".join(lower))]
    lines.append(_line("price", _price_line(instance, per_hour)))
    lines.append("letters: jobs, in capitals on the critical path; digits: speed levels; = setup; > transport; . idle")
    return "\n".join(lines) + "\n"


def _line(label: str, cells: str) -> str:
    return f"{shorten(label, _LABEL):>{_LABEL}} |{cells}|"


def _price_line(instance: Instance, per_hour: float) -> str:
    edges, prices = price_curve(instance.tariff, _COLUMNS / per_hour)
    levels = np.rint((prices - prices.min()) / (np.ptp(prices) or 1) * (len(_LEVELS) - 1)).astype(int)
    steps = np.searchsorted(edges, (np.arange(_COLUMNS) + 0.5) / per_hour, side="right") - 1
    return "".join(_LEVELS[levels[step]] if step < len(prices) else "?" for step in steps)
