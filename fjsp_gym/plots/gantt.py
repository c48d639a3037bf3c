"""A Gantt chart over the price curve."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.closures import Closure, closures_of
from fjsp_gym.plots.demand import draw_demand
from fjsp_gym.plots.fonts import fonts_for, with_legible_names
from fjsp_gym.plots.gantt_bars import draw_bars, label_bars
from fjsp_gym.plots.gantt_marks import draw_closures, draw_now, draw_orders, draw_switches
from fjsp_gym.plots.gantt_view import View
from fjsp_gym.plots.lettering import fitted, font
from fjsp_gym.plots.style import ACCENT, ALARM, blank, figures_text, shorten, tidy
from fjsp_gym.plots.timeline import Timeline, timeline_of
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.price_curve import price_curve
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LINE = 0.2  # inches, of the heading
_LANE = 0.55  # inches, for the due dates
DEMAND_PANEL = 1.2  # inches


def plot_gantt(
    instance: Instance,
    schedule: Schedule,
    *,
    critical_path: Collection[int] = (),
    moved: Collection[int] = (),
    added: Collection[int] = (),
    figure: "Figure | None" = None,
) -> "Figure":
    """Draw a schedule as a Gantt chart over the price curve.

    Each machine has a row. A bar's colour shows its job, and its height shows its speed. A shop with calendars or
    orders adds its closed hours, pauses, restarts, due dates, late jobs, fixed operations and `now`, and when each
    machine is switched on and off. A site adds a panel of its demand against the limit, the paid peak and own
    generation.

    Args:
        instance: The shop and its tariff.
        schedule: The schedule to draw. The title shows the cost that it states.
        critical_path: The operations to outline in red, as indices into the schedule's lists.
        moved: The operations to outline in black, as those that a new plan moved.
        added: The operations to outline with dots, as those that a new plan added.
        figure: A figure to clear and draw on. By default, a new one is made.

    Returns:
        A Matplotlib figure, whose first axes hold the chart, the second the prices, and any third the demand.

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
    outlined = {"critical path": critical_path, "moved": moved, "added": added}
    timeline = timeline_of(instance, schedule)
    with fonts_for(instance):
        return draw_gantt(replace(timeline, instance=with_legible_names(instance)), outlined, figure)


def draw_gantt(timeline: Timeline, outlined: Mapping[str, Collection[int]], figure: "Figure | None") -> "Figure":
    """All of a timeline in one picture."""
    machines = len(timeline.instance.machines)
    view = View(0.0, 1.01 * timeline.makespan or 1.0, range(machines))
    further = (_LINE + _LANE * bool(timeline.orders)) * timeline.has_further_rules
    further += DEMAND_PANEL * bool(timeline.demand)
    figure = blank(figure, (12, min(max(2.6 + 0.42 * machines, 4.5), 24) + further))
    draw_view(figure, timeline, closures_of(timeline.instance, view.end), view, outlined)
    return figure


def draw_view(
    figure: "Figure",
    timeline: Timeline,
    closures: Sequence[Closure],
    view: View,
    outlined: Mapping[str, Collection[int]],
    border: float = 0.0,
    foot: float = 0.0,
) -> None:
    """Fill a figure but for a border all round and a further foot, in inches."""
    instance, (width, height), warning = timeline.instance, figure.get_size_inches(), timeline.warning
    names = [shorten(instance.machine_name(k), 22) for k in view.machines]
    # Fixed margins: a layout engine would double the time, and make a video's frames jitter.
    left, right = border + 0.3 + 0.075 * max(8, *map(len, names)), width - border - 0.2
    bottom, hours_per_inch = border + foot + 0.55, (view.end - view.start) / (right - left)
    panel_heights = [0.8, DEMAND_PANEL] if timeline.demand else [1.0]
    rows_height = max(height - 1.3 - sum(panel_heights) - 2 * border - foot, 0.5)
    rows, *panels = figure.subplots(1 + len(panel_heights), sharex=True, height_ratios=[rows_height, *panel_heights])

    keys = draw_bars(rows, timeline, view, outlined)
    label_bars(rows, timeline, view, hours_per_inch)
    levels: list[float] = [*view.machines]
    names, lowest = [fitted(name, 72 * (left - border) - 9, font(9)) for name in names], levels[-1] + 0.55
    if timeline.has_further_rules:
        keys += draw_closures(rows, closures, view) + draw_switches(rows, timeline, view)
        keys += draw_now(rows, instance.now, view)
    if timeline.orders:
        lane = _LANE * len(levels) / max(rows_height - _LANE, _LANE)  # in rows
        keys += draw_orders(rows, timeline, view, lowest, lane, 72 / hours_per_inch)
        levels, names, lowest = [*levels, lowest + lane / 2], [*names, "due dates"], lowest + lane
    rows.set(xlim=(view.start, view.end), ylim=(lowest, view.machines[0] - 0.55))
    rows.set_yticks(levels, names, parse_math=False)

    def write(text: str, line: int, size: float, **look: Any) -> None:
        face, level = font(size, is_bold=True), height - border - 0.28 - 1.1 * _LINE * line
        text = fitted(text, 72 * (right - left), face)
        figure.text(left / width, level / height, text, font=face, parse_math=False, **look)

    figures = figures_text(instance, timeline.makespan, timeline.schedule.cost)
    figures += f", {timeline.energy:,.0f} kWh" * timeline.has_further_rules
    room = 72 * (right - left) - 7.5 * len(figures)
    write(f"{fitted(shorten(instance.name or 'Schedule', 50), room, font(12, True))}: {figures}", 0, 12)
    if warning:
        write(warning, 1, 10, color=ALARM)
    lines = _add_legend(rows, keys, right - left, timeline.has_further_rules) + bool(warning)
    top = height - border - 0.5 - _LINE * lines
    figure.subplots_adjust(left / width, bottom / height, right / width, top / height, hspace=0.06)
    _draw_prices(panels[0], instance.tariff, view)
    if timeline.demand:
        draw_demand(panels[1], timeline.demand, view)
    if clock := clock_of(instance.tariff):
        _show_clock_times(panels[-1], clock, view)
    else:
        panels[-1].set_xlabel("hours", fontsize=9)
    for axes in (rows, *panels):
        tidy(axes)


def _add_legend(axes: "Axes", keys: list[Any], inches: float, has_further_rules: bool) -> int:
    """Return the lines to leave for it, which change as little as may be from one frame of a video to the next."""
    columns = max(int(inches / 1.25) - 1, 4) + (inches > 9)
    look: dict[str, Any] = {"fontsize": 8, "columnspacing": 1.3} if has_further_rules else {"fontsize": 9}
    axes.legend(
        handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderpad=0, **look
    )
    return max(math.ceil(len(keys) / columns), 1 + has_further_rules)


def _draw_prices(axes: "Axes", tariff: Tariff, view: View) -> None:
    edges, values = price_curve(tariff, view.end)
    first = min(int(edges.searchsorted(max(view.start, 0), side="right")), len(values)) - 1
    axes.stairs(values[first:], edges[first:], fill=True, color=ACCENT, alpha=0.15)
    axes.stairs(values[first:], edges[first:], baseline=None, color=ACCENT)
    axes.set_ylabel(f"{shorten(tariff.currency or 'price', 8)} / kWh", fontsize=9, parse_math=False)


def _show_clock_times(axes: "Axes", clock: Clock, view: View) -> None:
    """Tick on round times of the wall clock, which a clock change moves against the hours."""
    hours, first = view.end - view.start, clock.time_at(view.start)
    step = next((each for each in (1, 2, 3, 6, 12, 24) if hours / each <= 12), 24 * math.ceil(hours / 288))
    on_the_hour = view.start + (-(first.minute * 60 + first.second) % 3600) / 3600
    whole = [on_the_hour + hour for hour in range(min(math.ceil(view.end - on_the_hour), 100_000))]
    times = [(hour, clock.time_at(hour)) for hour in whole]
    ticks = [(hour, time) for hour, time in times if time.hour % min(step, 24) == 0][:: max(step // 24, 1)]
    axes.set_xticks(
        [hour for hour, _ in ticks],
        [f"{time:%H:%M\n%a %d %b}" if time.hour == 0 else f"{time:%H:%M}" for _, time in ticks],
    )
