"""The part of a schedule that one Gantt chart shows, and the measures of its rows."""

from typing import Any, NamedTuple

from fjsp_gym.problem.checker import Activity

FLOOR, TALLEST, LOWEST = 0.3, 0.72, 0.3  # of a bar, in rows
Box = list[tuple[float, float]]


class View(NamedTuple):
    start: float
    end: float
    machines: range
    is_on_paper: bool = False  # where nobody can zoom in, so labels matter more

    def shows(self, activity: Activity) -> bool:
        return activity.machine in self.machines and self.length_of(activity) > 0

    def length_of(self, activity: Activity) -> float:
        return min(activity.end, self.end) - max(activity.start, self.start)


def box(start: float, end: float, low: float, high: float) -> Box:
    return [(start, low), (end, low), (end, high), (start, high)]


def add_boxes(axes: Any, label: str, boxes: list[Box], **look: Any) -> list[Any]:
    """Return a key for the legend, if there is anything to draw."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    if not boxes:
        return []
    axes.add_collection(PolyCollection(boxes, label=label, **look), autolim=False)
    return [Patch(label=label, **{name: value for name, value in look.items() if name != "zorder"})]
