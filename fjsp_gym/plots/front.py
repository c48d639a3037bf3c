"""The trade-off between makespan and cost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.style import ACCENT, INK, MUTED, at_most, blank, shorten, tidy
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
    figure: "Figure | None" = None,
) -> "Figure":
    """Draw a front as the least cost for each makespan.

    Args:
        instance: The shop, which gives the title and the currency.
        front: The non-dominated schedules, fastest first. Each must state its makespan and its cost.
        marked: A schedule to draw a ring around.
        bounds: A lower bound on the cost for each schedule of the front. They are drawn as a dashed line.
        figure: A figure to clear and draw on. By default, a new one is made.

    Returns:
        A Matplotlib figure.

    Raises:
        ValueError: `bounds` does not hold one value per schedule.
    """
    figure = blank(figure, (7.5, 4.8))
    axes = figure.add_axes((0.13, 0.11, 0.84, 0.8))
    makespans, costs = [each.makespan for each in front], [each.cost for each in front]
    axes.step(makespans, costs, where="post", color=ACCENT, linewidth=1, alpha=0.5)
    axes.plot(makespans, costs, "o", color=ACCENT, markersize=4 if len(front) < 100 else 2.5)
    if bounds is not None:
        look: dict[str, Any] = (
            {"linestyle": "--"} if len(front) > 1 else {"linestyle": "none", "marker": "_", "markersize": 16}
        )
        axes.plot(makespans, bounds, color=MUTED, linewidth=1.2, label="no schedule can be cheaper", **look)
    if marked is not None:
        label, bound = "in the Gantt chart", 0 if bounds is None or marked not in front else bounds[front.index(marked)]
        if bound > 0:
            label += f": at most {at_most(marked.cost / bound - 1)} above the best possible"
        axes.plot(marked.makespan, marked.cost, "o", color=INK, markersize=11, fillstyle="none", label=label)
    if marked is not None or bounds is not None:
        axes.legend(frameon=False, fontsize=9, loc="upper right")
    currency = f" ({shorten(instance.tariff.currency, 12)})" if instance.tariff.currency else ""
    title = f"{shorten(instance.name or 'Front', 40)}: {len(front)} non-dominated schedule{'s' * (len(front) != 1)}"
    axes.set_title(title, loc="left", fontsize=12, fontweight="bold", parse_math=False)
    axes.set_xlabel("makespan (hours)")
    axes.set_ylabel(f"electricity cost{currency}", parse_math=False)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.25)
    tidy(axes)
    return figure
