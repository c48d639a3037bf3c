"""The trade-off between makespan and cost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.fonts import fonts_for
from fjsp_gym.plots.style import ACCENT, ALARM, INK, MUTED, RESTART, at_most, blank, hours_text, shorten, tidy
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        figure = blank(figure, (7.5, 4.8))
        _draw_front(figure, instance, front, marked, bounds, baseline, baseline_name)
    return figure


def _draw_front(
    figure: "Figure",
    instance: Instance,
    front: Sequence[Schedule],
    marked: Schedule | None,
    bounds: Sequence[float] | None,
    baseline: Schedule | None,
    baseline_name: str,
) -> None:
    axes = figure.add_axes((0.13, 0.11, 0.84, 0.8))
    makespans, costs = [each.makespan for each in front], [each.cost for each in front]
    axes.step(makespans, costs, where="post", color=ACCENT, linewidth=1, alpha=0.5)
    axes.plot(makespans, costs, "o", color=ACCENT, markersize=4 if len(front) < 100 else 2.5)
    if bounds is not None:
        look: dict[str, Any] = (
            {"linestyle": "--", "drawstyle": "steps-pre"}
            if len(front) > 1
            else {"linestyle": "none", "marker": "_", "markersize": 16}
        )
        axes.plot(makespans, bounds, color=MUTED, linewidth=1.2, label="no schedule can be cheaper", **look)
    if marked is not None:
        label, bound = "in the Gantt chart", 0 if bounds is None or marked not in front else bounds[front.index(marked)]
        if bound > 0:
            label += f": at most {at_most(marked.cost / bound - 1)} above the best possible"
        axes.plot(marked.makespan, marked.cost, "o", color=INK, markersize=11, fillstyle="none", label=label)
    if baseline is not None:
        label = shorten(baseline_name, 50) + f", {hours_text(baseline.late)} past binding due dates" * (
            baseline.late > 0
        )
        axes.plot(baseline.makespan, baseline.cost, "D", color=RESTART, markersize=7, label=label)
        axes.axhline(baseline.cost, color=RESTART, linewidth=0.8, linestyle=":")
    if marked is not None or bounds is not None or baseline is not None:
        # A baseline may lie in any corner.
        legend = axes.legend(
            edgecolor="none", framealpha=0.9, fontsize=9, loc="upper right" if baseline is None else "best"
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    if late := max((each.late for each in front), default=0.0):
        figure.text(0.13, 0.965, f"Misses binding due dates by {hours_text(late)} in all", color=ALARM, weight="bold")
    currency = f" ({shorten(instance.tariff.currency, 12)})" if instance.tariff.currency else ""
    title = f"{shorten(instance.name or 'Front', 40)}: {len(front)} non-dominated schedule{'s' * (len(front) != 1)}"
    axes.set_title(title, loc="left", fontsize=12, fontweight="bold", parse_math=False)
    axes.set_xlabel("makespan (hours)")
    has_late_costs = any(job.late_cost is not None for job in instance.jobs)
    axes.set_ylabel(
        f"{'cost of electricity and lateness' if has_late_costs else 'electricity cost'}{currency}", parse_math=False
    )
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    tidy(axes)
