"""A Gantt chart over the price curve."""

import math
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.style import ACCENT, INK, JOB_COLOURS, MUTED, blank, figures_text, shorten, tidy
from fjsp_gym.problem.checker import Activity, activities
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.price_curve import price_curve
from fjsp_gym.problem.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FLOOR, _TALLEST, _LOWEST = 0.3, 0.72, 0.3  # of a bar, in rows
_MOST_LABELS = 150


def plot_gantt(
    instance: Instance, schedule: Schedule, *, critical_path: Collection[int] = (), figure: "Figure | None" = None
) -> "Figure":
    """Draw a schedule as a Gantt chart over the price curve.

    Each machine has a row. A bar's colour shows its job, and its height shows its speed.

    Args:
        instance: The shop and its tariff.
        schedule: The schedule to draw. The title shows the cost that it states.
        critical_path: The operations to outline in red, as indices into the schedule's lists.
        figure: A figure to clear and draw on. By default, a new one is made.

    Returns:
        A Matplotlib figure, whose first axes hold the chart and whose second hold the prices.

    Raises:
        BrokenRule: The schedule does not fit the shop.

    Examples:
        >>> from fjsp_gym import Instance, Schedule, plot_gantt
        >>> job = {"operations": [{"options": [{"machine": 0, "time": 2}]}]}
        >>> shop = Instance.from_dict({"machines": [{"name": "lathe", "power": [10]}], "jobs": [job]})
        >>> figure = plot_gantt(shop, Schedule(machine=[0], speed=[0], start=[6], cost=130))
        >>> [label.get_text() for label in figure.axes[0].get_yticklabels()]
        ['lathe']
    """
    return draw_gantt(instance, schedule, activities(instance, schedule), critical_path, figure)


def draw_gantt(
    instance: Instance,
    schedule: Schedule,
    found: list[Activity],
    critical_path: Collection[int],
    figure: "Figure | None",
) -> "Figure":
    """Draw some of a schedule's activities."""
    machines = len(instance.machines)
    makespan = max((activity.end for activity in found), default=0.0)
    hours = 1.01 * makespan or 1.0
    figure = blank(figure, (12, min(max(2.6 + 0.42 * machines, 4.5), 24)))
    width, height = figure.get_size_inches()
    names = [shorten(instance.machine_name(k), 22) for k in range(machines)]
    # Fixed margins: a layout engine would double the time, and make a video's frames jitter.
    left = (0.3 + 0.075 * max(8, *map(len, names))) / width
    margins = {"left": left, "right": 1 - 0.2 / width, "bottom": 0.55 / height, "top": 1 - 0.7 / height, "hspace": 0.06}
    rows, prices = figure.subplots(2, sharex=True, height_ratios=[height - 2.3, 1], gridspec_kw=margins)

    keys = _draw_rows(rows, instance, schedule, found, set(critical_path))
    _label_bars(rows, instance, found, hours / (width * (1 - left)))
    rows.set(xlim=(0, hours), ylim=(machines - 0.45, -0.55))
    rows.set_yticks(range(machines), names, parse_math=False)
    title = f"{shorten(instance.name or 'Schedule', 50)}: {figures_text(instance, makespan, schedule.cost)}"
    figure.text(left, 1 - 0.28 / height, title, fontsize=12, fontweight="bold", parse_math=False)
    rows.legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, fontsize=9, borderpad=0)

    edges, values = price_curve(instance.tariff, hours)
    prices.stairs(values, edges, fill=True, color=ACCENT, alpha=0.15)
    prices.stairs(values, edges, baseline=None, color=ACCENT)
    prices.set_xlabel("hours", fontsize=9)
    if clock := clock_of(instance.tariff):
        _show_clock_times(prices, clock, hours)
    prices.set_ylabel(f"{shorten(instance.tariff.currency or 'price', 8)} / kWh", fontsize=9, parse_math=False)
    tidy(rows)
    tidy(prices)
    return figure


def _show_clock_times(axes: "Axes", clock: Clock, hours: float) -> None:
    """Tick on round times of the wall clock, which a clock change moves against the hours."""
    step = next((each for each in (1, 2, 3, 6, 12, 24) if hours / each <= 12), 24 * math.ceil(hours / 288))
    first = clock.time_at(0)
    whole = [hour + (-(first.minute * 60 + first.second) % 3600) / 3600 for hour in range(min(int(hours), 100_000))]
    times = [(hour, clock.time_at(hour)) for hour in whole]
    ticks = [(hour, time) for hour, time in times if time.hour % min(step, 24) == 0][:: max(step // 24, 1)]
    axes.set_xticks(
        [hour for hour, _ in ticks],
        [f"{time:%H:%M\n%a %d %b}" if time.hour == 0 else f"{time:%H:%M}" for _, time in ticks],
    )
    axes.set_xlabel("")


def _draw_rows(
    axes: "Axes", instance: Instance, schedule: Schedule, found: list[Activity], path: set[int]
) -> list[Any]:
    """Return the legend's keys."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    def box(activity: Activity, height: float, floor: float = _FLOOR) -> list[tuple[float, float]]:
        low, high = activity.machine + floor, activity.machine + floor - height
        return [(activity.start, low), (activity.end, low), (activity.end, high), (activity.start, high)]

    def bar(run: Activity) -> list[tuple[float, float]]:
        speeds = instance.machines[run.machine].speeds
        spread = max(speeds) - min(speeds)
        share = (speeds[schedule.speed[run.operation]] - min(speeds)) / spread if spread else 1
        return box(run, _LOWEST + share * (_TALLEST - _LOWEST))

    def of_kind(kind: str) -> list[Activity]:
        return [activity for activity in found if activity.kind == kind and activity.end > activity.start]

    runs, keys = of_kind("processing"), []
    has_speeds = any(len(machine.speeds) > 1 for machine in instance.machines)
    thin = 0.5 if len(runs) < 400 else 0.0
    colours = [JOB_COLOURS[run.job % len(JOB_COLOURS)] for run in runs]
    axes.add_collection(PolyCollection([bar(run) for run in runs], facecolors=colours, edgecolors="w", linewidths=thin))
    keys.append(Patch(color=JOB_COLOURS[0], label="operation, by job" + ("; taller is faster" if has_speeds else "")))
    critical = [bar(run) for run in runs if run.operation in path]
    layers: list[tuple[str, list[Any], dict[str, Any]]] = [
        ("setup", [box(each, 0.2) for each in of_kind("setup")], {"facecolor": MUTED, "linewidth": 0}),
        ("transport", [box(each, 0.07, 0.41) for each in of_kind("transport")], {"facecolor": INK, "linewidth": 0}),
        ("critical path", critical, {"facecolor": "none", "edgecolor": "#BB0022", "linewidth": 0.5 + 2 * thin}),
    ]
    for label, boxes, look in layers:
        if boxes:
            axes.add_collection(PolyCollection(boxes, **look))
            keys.append(Patch(label=label, **look))
    return keys


def _label_bars(axes: "Axes", instance: Instance, found: list[Activity], hours_per_inch: float) -> None:
    labels = []
    for run in found:
        letters = int((run.end - run.start) / hours_per_inch / 0.07)
        name = instance.jobs[run.job].name or str(run.job)
        if run.kind == "processing" and letters >= min(len(name), 4):
            labels.append((run.end - run.start, run, shorten(name, letters)))
    for _, run, text in sorted(labels, reverse=True)[:_MOST_LABELS]:
        middle, level = (run.start + run.end) / 2, run.machine + _FLOOR - _LOWEST / 2
        axes.text(middle, level, text, ha="center", va="center_baseline", fontsize=7, color=INK, parse_math=False)
