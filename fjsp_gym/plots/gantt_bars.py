"""The activities in a Gantt chart."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.gantt_view import FLOOR, LOWEST, TALLEST, Box, View, add_boxes, box
from fjsp_gym.plots.lettering import fitted, font
from fjsp_gym.plots.style import ALARM, INK, JOB_COLOURS, MUTED, RESTART, job_colour
from fjsp_gym.plots.timeline import Timeline
from fjsp_gym.problem.checker import Activity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 150
_OUTLINES: dict[str, dict[str, Any]] = {
    "critical path": {"edgecolor": ALARM},
    "moved": {"edgecolor": INK},
    "added": {"edgecolor": INK, "linestyle": (0, (1.5, 1))},
}


def bar_height(timeline: Timeline, run: Activity) -> float:
    speeds = timeline.instance.machines[run.machine].speeds
    spread = max(speeds) - min(speeds)
    share = (speeds[timeline.schedule.speed[run.operation]] - min(speeds)) / spread if spread else 1
    return LOWEST + share * (TALLEST - LOWEST)


def draw_bars(axes: "Axes", timeline: Timeline, view: View, outlined: Mapping[str, Collection[int]]) -> list[Any]:
    """Return the legend's keys."""
    from matplotlib.collections import PolyCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    instance, found = timeline.instance, list(filter(view.shows, timeline.activities))

    def strip(activity: Activity, height: float, floor: float = FLOOR) -> Box:
        return box(activity.start, activity.end, activity.machine + floor, activity.machine + floor - height)

    def strips(kind: str, height: float, floor: float = FLOOR) -> list[Box]:
        return [strip(each, height, floor) for each in found if each.kind == kind]

    def bar(run: Activity) -> Box:
        return strip(run, bar_height(timeline, run))

    def bars(operations: set[int]) -> list[Box]:
        return [bar(run) for run in runs if run.operation in operations]

    runs = [each for each in found if each.kind == "processing"]
    has_speeds = any(len(machine.speeds) > 1 for machine in instance.machines)
    thin = 0.5 if len(runs) < 400 else 0.0
    colours = [job_colour(run.job) for run in runs]
    axes.add_collection(PolyCollection([bar(run) for run in runs], facecolors=colours, edgecolors="w", linewidths=thin))
    keys: list[Any] = [Patch(color=JOB_COLOURS[0], label="operation, by job" + "; taller is faster" * has_speeds)]
    if pauses := list(filter(view.shows, timeline.pauses)):
        links = [strip(each, 0.06, FLOOR - LOWEST / 2 + 0.03) for each in pauses]
        colours = [job_colour(each.job) for each in pauses]
        axes.add_collection(
            PolyCollection(links, facecolors=colours, edgecolors=colours, linewidths=0.3, label="pause")
        )
        keys.append(Line2D([], [], color=JOB_COLOURS[0], linewidth=2, label="pause"))
    keys += add_boxes(axes, "setup", strips("setup", 0.2), facecolor=MUTED, linewidth=0)
    keys += add_boxes(axes, "transport", strips("transport", 0.07, 0.41), facecolor=INK, linewidth=0)
    keys += add_boxes(axes, "restart", strips("restart", 0.2), facecolor=RESTART, linewidth=0)
    waits = [(each.machine + FLOOR - 0.02, each.start, each.end) for each in found if each.kind == "idle"]
    if waits and timeline.has_further_rules:  # to tell them from the hours switched off
        levels, starts, ends = zip(*waits, strict=True)
        keys.append(axes.hlines(levels, starts, ends, colors=MUTED, linestyles="dotted", label="idle", linewidth=1))
    hatched = {"facecolor": "none", "edgecolor": "#22222255", "hatch": "////", "linewidth": 0}
    keys += add_boxes(axes, "fixed", bars(timeline.fixed), **hatched)
    for label, operations in outlined.items():
        look = {"facecolor": "none", "linewidth": 0.5 + 2 * thin} | _OUTLINES[label]
        keys += add_boxes(axes, label, bars(set(operations)), **look)
    return keys


def label_bars(axes: "Axes", timeline: Timeline, view: View, hours_per_inch: float) -> None:
    """An operation that pauses is labelled once, on its longest piece."""
    labels, face = [], font(7)
    for pieces in timeline.pieces.values():
        run = max(pieces, key=view.length_of)
        inches, name = view.length_of(run) / hours_per_inch, timeline.instance.jobs[run.job].name or str(run.job)
        if view.shows(run) and int(inches / 0.07) >= min(len(name), 4):
            labels.append((inches, run, name))
    for inches, run, name in sorted(labels, reverse=True)[: _MOST_LABELS * (3 if view.is_on_paper else 1)]:
        middle, level = max(run.start, view.start) + view.length_of(run) / 2, run.machine + FLOOR - LOWEST / 2
        # The names of orders mostly differ at their ends.
        text = fitted(name, 72 * inches - 1.5, face, tail=3 * view.is_on_paper)
        axes.text(middle, level, text, ha="center", va="center_baseline", font=face, color=INK, parse_math=False)
