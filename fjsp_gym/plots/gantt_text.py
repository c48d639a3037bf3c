"""A Gantt chart in characters."""

from collections.abc import Collection
from string import ascii_lowercase, ascii_uppercase

import numpy as np

from fjsp_gym.plots.closures import closures_of
from fjsp_gym.plots.style import figures_text, shorten
from fjsp_gym.plots.timeline import Timeline
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.price_curve import price_curve

_COLUMNS, _LABEL = 96, 12
_LEVELS = "▁▂▃▄▅▆▇█"
_SIGNS = {"setup": "=", "idle": ".", "transport": ">", "restart": "↑", "off_shift": "░", "downtime": "▓"}


def gantt_text(timeline: Timeline, critical_path: Collection[int]) -> str:
    """Two lines per machine: its jobs and setups, and under them the speed levels and the transport."""
    instance, schedule, critical = timeline.instance, timeline.schedule, set(critical_path)
    per_hour = _COLUMNS / (schedule.makespan or 1.0)
    upper, lower = (np.full((len(instance.machines), _COLUMNS), " ") for _ in range(2))

    def span(start: float, end: float) -> slice:
        return slice(round(start * per_hour), round(end * per_hour))

    for kind, machines, periods in closures_of(instance, _COLUMNS / per_hour):
        for start, end in periods.tolist():
            upper[machines, span(start, end)] = _SIGNS[kind]
    for pause in timeline.pauses:
        lower[pause.machine, span(pause.start, pause.end)] = "~"
    for each in sorted(timeline.activities, key=lambda each: each.kind == "processing"):
        cells = each.machine, span(each.start, each.end)
        if each.kind == "processing":
            upper[cells] = _letter(each.job, each.operation in critical)
            lower[cells] = "#" if each.operation in timeline.fixed else f"{schedule.speed[each.operation]:x}"
        else:
            (lower if each.kind == "transport" else upper)[cells] = _SIGNS[each.kind]
    for switch in timeline.switches if timeline.has_further_rules else ():
        if not switch.is_on:
            upper[switch.machine, span(switch.hour, switch.hour).start :][:1] = "↓"
    lines = [f"{shorten(instance.name or 'Schedule', 50)}: {figures_text(instance, schedule.makespan, schedule.cost)}"]
    for k in range(len(instance.machines)):
        lines += [_line(instance.machine_name(k), "".join(upper[k])), _line("", "".join(lower[k]))]
    if timeline.orders or instance.now:
        lines.append(_line("due, now", _order_line(timeline, per_hour)))
    lines.append(_line("price", _price_line(instance, per_hour)))
    lines.append("letters: jobs, in capitals on the critical path; digits: speed levels; = setup; > transport; . idle")
    if timeline.has_further_rules:
        lines.append("░ off shift; ▓ downtime; ~ pause; ↓ switch off; ↑ restart; # fixed; @ now; due in capitals: late")
    if priced := timeline.late_jobs(are_binding=False):
        lines.append(f"Late at a cost: {priced}")
    if timeline.warning:
        lines.append(timeline.warning)
    return "\n".join(lines) + "\n"


def _letter(job: int, is_capital: bool) -> str:
    return (ascii_uppercase if is_capital else ascii_lowercase)[job % 26]


def _order_line(timeline: Timeline, per_hour: float) -> str:
    marks = [(timeline.instance.now, "@")] if timeline.instance.now else []
    marks += [(each.due, _letter(each.job, each.late > 0)) for each in sorted(timeline.orders, key=lambda e: e.late)]
    cells = [" "] * _COLUMNS
    for hour, sign in marks:
        if round(hour * per_hour) <= _COLUMNS:
            cells[min(round(hour * per_hour), _COLUMNS - 1)] = sign
    return "".join(cells)


def _line(label: str, cells: str) -> str:
    return f"{shorten(label, _LABEL):>{_LABEL}} |{cells}|"


def _price_line(instance: Instance, per_hour: float) -> str:
    edges, prices = price_curve(instance.tariff, _COLUMNS / per_hour)
    levels = np.rint((prices - prices.min()) / (np.ptp(prices) or 1) * (len(_LEVELS) - 1)).astype(int)
    steps = np.searchsorted(edges, (np.arange(_COLUMNS) + 0.5) / per_hour, side="right") - 1
    return "".join(_LEVELS[levels[step]] if step < len(prices) else "?" for step in steps)
