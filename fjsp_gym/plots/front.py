"""The trade-off between makespan and cost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.estimates import estimates_text
from fjsp_gym.plots.fonts import fonts_for
from fjsp_gym.plots.style import ACCENT, ALARM, INK, MUTED, RESTART, at_most, blank_figure, hours_text, shorten, tidy
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEFT_MARGIN = 0.13  # of the figure's width
_MANY_POINTS = 100  # from which on they are small


def plot_front(
    instance: Instance,
    front: Sequence[Schedule],
    *,
    marked: Schedule | None = None,
    bounds: Sequence[float] | None = None,
    baseline: Schedule | None = None,
    baseline_name: str = "baseline",
    figure: "Figure | None" = None,
) -> "Figure":
    """Draw a front as the least cost for each makespan.

    Args:
        instance: The shop, which gives the title and the currency.
        front: The non-dominated schedules, fastest first. Each must state its makespan and its cost.
        marked: A schedule to draw a ring around.
        bounds: A lower bound on the cost for each schedule of the front. They are drawn as dashed steps, since
            each holds up to its schedule's makespan and no further.
        baseline: A schedule to compare with, such as the one that the shop would run anyway. It must state its
            makespan and its cost, and the axes grow to hold it.
        baseline_name: What the legend calls it.
        figure: A figure to clear and draw on. By default, a new one is made.

    Returns:
        A Matplotlib figure.

    Raises:
        ValueError: `bounds` does not hold one value per schedule.
    """
    with fonts_for(instance):
        figure = blank_figure(figure, (7.5, 4.8))
        axes = figure.add_axes((_LEFT_MARGIN, 0.11, 0.84, 0.8))
        _draw_points(axes, front)
        longest = max((schedule.makespan for schedule in front), default=0.0)
        if estimates := estimates_text(instance.tariff, longest):
            figure.text(0.995, 0.995, estimates, color=MUTED, fontsize=7.5, ha="right", va="top")
        if bounds is not None:
            _draw_bounds(axes, front, bounds, is_estimated=bool(estimates))
        if marked is not None:
            _draw_ring(axes, marked, bounds[front.index(marked)] if bounds is not None and marked in front else 0)
        if baseline is not None:
            _draw_baseline(axes, baseline, baseline_name)
        if marked is not None or bounds is not None or baseline is not None:
            _add_legend(axes, "upper right" if baseline is None else "best")  # a baseline may lie in any corner
        if late := max((schedule.late for schedule in front), default=0.0):
            warning = f"Misses binding due dates by {hours_text(late)} in all"
            figure.text(_LEFT_MARGIN, 0.965, warning, color=ALARM, weight="bold")
        _label_axes(axes, instance, len(front))
    return figure


def _draw_points(axes: "Axes", front: Sequence[Schedule]) -> None:
    makespans = [schedule.makespan for schedule in front]
    costs = [schedule.cost for schedule in front]
    axes.step(makespans, costs, where="post", color=ACCENT, linewidth=1, alpha=0.5)
    axes.plot(makespans, costs, "o", color=ACCENT, markersize=4 if len(front) < _MANY_POINTS else 2.5)


def _draw_bounds(axes: "Axes", front: Sequence[Schedule], bounds: Sequence[float], *, is_estimated: bool) -> None:
    steps: dict[str, Any] = {"linestyle": "--", "drawstyle": "steps-pre"}
    dash: dict[str, Any] = {"linestyle": "none", "marker": "_", "markersize": 16}
    makespans = [schedule.makespan for schedule in front]
    style = steps if len(front) > 1 else dash
    label = "no schedule can be cheaper at the estimated prices" if is_estimated else "no schedule can be cheaper"
    axes.plot(makespans, bounds, color=MUTED, linewidth=1.2, label=label, **style)


def _draw_ring(axes: "Axes", marked: Schedule, bound: float) -> None:
    label = "in the Gantt chart"
    if bound > 0:
        label += f": at most {at_most(marked.cost / bound - 1)} above the best possible"
    axes.plot(marked.makespan, marked.cost, "o", color=INK, markersize=11, fillstyle="none", label=label)


def _draw_baseline(axes: "Axes", baseline: Schedule, name: str) -> None:
    label = shorten(name, 50)
    if baseline.late > 0:
        label += f", {hours_text(baseline.late)} past binding due dates"
    axes.plot(baseline.makespan, baseline.cost, "D", color=RESTART, markersize=7, label=label)
    axes.axhline(baseline.cost, color=RESTART, linewidth=0.8, linestyle=":")


def _add_legend(axes: "Axes", place: Any) -> None:
    legend = axes.legend(edgecolor="none", framealpha=0.9, fontsize=9, loc=place)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _label_axes(axes: "Axes", instance: Instance, count: int) -> None:
    title = (
        f"{shorten(instance.name or 'Front', 40)}: {count} non-dominated {'schedule' if count == 1 else 'schedules'}"
    )
    axes.set_title(title, loc="left", fontsize=12, fontweight="bold", parse_math=False)
    axes.set_xlabel("makespan (hours)")
    has_late_costs = any(job.late_cost is not None for job in instance.jobs)
    label = "cost of electricity and lateness" if has_late_costs else "electricity cost"
    if instance.tariff.currency:
        label += f" ({shorten(instance.tariff.currency, 12)})"
    axes.set_ylabel(label, parse_math=False)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    tidy(axes)
