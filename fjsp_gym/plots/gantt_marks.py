"""Calendars and orders in a Gantt chart. Each function returns its keys for the legend."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.closures import Closure, within
from fjsp_gym.plots.gantt_bars import bar_height
from fjsp_gym.plots.gantt_view import FLOOR, Box, View, add_boxes, box
from fjsp_gym.plots.lettering import fitted, font
from fjsp_gym.plots.style import ACCENT, ALARM, INK, MUTED, hours_text, job_colour, shorten
from fjsp_gym.plots.timeline import Order, Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLOSED: dict[str, dict[str, Any]] = {
    "off_shift": {"facecolor": "#E9EBEE"},
    "downtime": {"facecolor": "#F6DDD5", "edgecolor": "#CC9988", "hatch": "xxx"},
}
_LEAST_ROOM = 30  # points, for a label


def draw_closures(axes: "Axes", closures: Sequence[Closure], view: View) -> list[Any]:
    boxes: dict[str, list[Box]] = defaultdict(list)
    for kind, machines, periods in closures:
        shown = within(periods, view.start, view.end).tolist()
        # Neighbours with one calendar share a box.
        for _, run in groupby(enumerate(k for k in machines if k in view.machines), lambda pair: pair[1] - pair[0]):
            rows = [k for _, k in run]
            boxes[kind] += [box(start, end, rows[0] - 0.5, rows[-1] + 0.5) for start, end in shown]
    return [
        key
        for kind, look in _CLOSED.items()
        for key in add_boxes(axes, kind.replace("_", " "), boxes[kind], linewidth=0, zorder=0, **look)
    ]


def draw_switches(axes: "Axes", timeline: Timeline, view: View) -> list[Any]:
    shown = [e for e in timeline.switches if e.machine in view.machines and view.start <= e.hour <= view.end]
    size, keys = 5 if len(shown) < 150 and len(view.machines) < 50 else 2.5, []
    for is_on, label, marker, colour in ((True, "switch on", "^", "#117733"), (False, "switch off", "v", INK)):
        if places := [(each.hour, each.machine + FLOOR + 0.08) for each in shown if each.is_on == is_on]:
            look: dict[str, Any] = {"color": colour, "markersize": size, "markeredgewidth": 0, "clip_on": False}
            keys += axes.plot(*zip(*places, strict=True), marker, label=label, **look)
    return keys


def draw_now(axes: "Axes", now: float, view: View) -> list[Any]:
    is_shown = now > 0 and view.start <= now <= view.end
    return [axes.axvline(now, color=ACCENT, linestyle="--", linewidth=1.2, label="now")] if is_shown else []


def draw_orders(
    axes: "Axes", timeline: Timeline, view: View, top: float, height: float, points_per_hour: float
) -> list[Any]:
    """Due dates go in a lane of their own, measured in rows. A late job's last operation has a red line on top."""
    from matplotlib.lines import Line2D

    keys, late = [], [each for each in timeline.orders if each.late]
    level = top + 0.52 * height
    overdue = [each for each in late if each.end > view.start and each.due < view.end]
    runs = [run for each in late for run in filter(view.shows, timeline.pieces[each.operation])]
    roofs = [run.machine + FLOOR - bar_height(timeline, run) for run in runs]
    tops = [box(run.start, run.end, roof, roof - 0.08) for run, roof in zip(runs, roofs, strict=True)]
    spans = [box(each.due, each.end, level + 0.03 * height, level - 0.03 * height) for each in overdue]
    if add_boxes(axes, "late", tops + spans, facecolor=ALARM, linewidth=0):
        keys.append(Line2D([], [], color=ALARM, linewidth=2.5, label="late"))
    if shown := sorted((each for each in timeline.orders if view.start <= each.due <= view.end), key=lambda e: e.late):
        colours, edges = [job_colour(each.job) for each in shown], [ALARM if each.late else INK for each in shown]
        dues = [each.due for each in shown]
        axes.scatter(dues, [level] * len(dues), 26, colours, marker="D", edgecolors=edges, zorder=3, clip_on=False)
        keys.append(Line2D([], [], marker="D", linestyle="", color=INK, fillstyle="none", label="due date"))
    _label_orders(axes, timeline, view, shown, top + 0.3 * height, points_per_hour)
    if later := sum(each.due > view.end for each in timeline.orders):
        axes.text(view.end, top + 0.92 * height, f"{later} due later →", ha="right", fontsize=7, color=MUTED)
    return keys


def _label_orders(
    axes: "Axes", timeline: Timeline, view: View, shown: list[Order], level: float, points_per_hour: float
) -> None:
    """A label per due date, from its mark to the next one, or else back to the one before."""
    face, by_date = font(7), defaultdict(list)
    for each in shown:
        by_date[each.due].append(each)

    def write(text: str, hour: float, room: float, align: str, colour: str) -> None:
        text = fitted(text, room, face)
        axes.text(hour, level, text, ha=align, va="baseline", font=face, color=colour, parse_math=False)

    taken = view.start
    for due, following in pairwise([*sorted(by_date), view.end]):
        first, count, late = by_date[due][0], len(by_date[due]), sum(each.late > 0 for each in by_date[due])
        text = shorten(timeline.instance.job_name(first.job), 20) + f" {hours_text(first.late)} late" * bool(late)
        if count > 1:
            text = f"{late} of {count} late" if late else f"{count} jobs"
        before, after = ((b - a) * points_per_hour - 4 for a, b in ((taken, due), (due, following)))
        colour = ALARM if late else INK
        if before >= max(min(after, 4.2 * len(text)), _LEAST_ROOM):
            write(text, due, before, "right", colour)
            taken = due
        elif after >= _LEAST_ROOM:
            write(text, due, after, "left", colour)
            taken = min(due + 4.6 * len(text) / points_per_hour, following)
        else:
            taken = due
