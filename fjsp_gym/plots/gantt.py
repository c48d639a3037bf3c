"""A Gantt chart over the price curve."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from fjsp_gym.plots.closures import Closure, closures_of
from fjsp_gym.plots.demand import draw_demand
from fjsp_gym.plots.fonts import fonts_for, with_legible_names
from fjsp_gym.plots.gantt_bars import draw_bars, label_bars
from fjsp_gym.plots.gantt_marks import Lane, draw_closures, draw_now, draw_orders, draw_switches
from fjsp_gym.plots.gantt_view import View
from fjsp_gym.plots.lettering import POINTS_PER_INCH, fitted, font
from fjsp_gym.plots.style import ACCENT, ALARM, MUTED, blank_figure, figures_text, shorten, tidy
from fjsp_gym.plots.timeline import Timeline, timeline_of
from fjsp_gym.problem.clock import Clock, clock_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.price_curve import price_curve
from fjsp_gym.problem.schedule import Schedule
from fjsp_gym.problem.tariff import Tariff

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches. The margins are fixed: a layout engine would double the time, and make a video's frames jitter.
DEMAND_PANEL = 1.2
_PRICE_PANEL = 1.0
_PRICE_PANEL_ABOVE_DEMAND = 0.8
_LANE = 0.55  # for the due dates
_HEADING_LINE = 0.2
_TITLE_BASELINE = 0.28
_TOP_MARGIN = 0.5  # besides the lines of the legend
_BOTTOM_MARGIN = 0.55
_LEFT_MARGIN = 0.3  # besides the machines' names
_RIGHT_MARGIN = 0.2
_NAME_LETTER = 0.075
_HEADING_AND_AXIS = 1.3  # about what the margins take of the height
_LEGEND_COLUMN = 1.25
_WIDTH = 12
_HEIGHT_WITHOUT_ROWS = 2.6
_ROW = 0.42
_LEAST_HEIGHT = 4.5
_MOST_HEIGHT = 24

_ROW_MARGIN = 0.55  # rows from the centre of the first or the last machine to the edge
_TITLE_LETTER = 7.5  # points
_MOST_TICKS = 12
_MOST_TICKED_HOURS = 100_000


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
    """Draw all of a timeline in one picture."""
    machine_count = len(timeline.instance.machines)
    view = View(start=0.0, end=1.01 * timeline.makespan or 1.0, machines=range(machine_count))
    further_height = 0.0
    if timeline.has_further_rules:
        further_height += _HEADING_LINE + _LANE if timeline.orders else _HEADING_LINE
    if timeline.demand:
        further_height += DEMAND_PANEL
    height = min(max(_HEIGHT_WITHOUT_ROWS + _ROW * machine_count, _LEAST_HEIGHT), _MOST_HEIGHT)
    figure = blank_figure(figure, (_WIDTH, height + further_height))
    draw_view(figure, timeline, closures_of(timeline.instance, view.end), view, outlined)
    return figure


def draw_view(
    figure: "Figure",
    timeline: Timeline,
    closures: Sequence[Closure],
    view: View,
    outlined: Mapping[str, Collection[int]],
    *,
    border: float = 0.0,
    foot: float = 0.0,
) -> None:
    """Fill a figure but for a border all round and a further foot, in inches."""
    instance = timeline.instance
    width, height = figure.get_size_inches()
    names = [shorten(instance.machine_name(machine), 22) for machine in view.machines]
    left = border + _LEFT_MARGIN + _NAME_LETTER * max(8, *map(len, names))
    right = width - border - _RIGHT_MARGIN
    hours_per_inch = (view.end - view.start) / (right - left)
    panel_heights = [_PRICE_PANEL_ABOVE_DEMAND, DEMAND_PANEL] if timeline.demand else [_PRICE_PANEL]
    chart_height = max(height - _HEADING_AND_AXIS - sum(panel_heights) - 2 * border - foot, 0.5)
    chart, *panels = figure.subplots(1 + len(panel_heights), sharex=True, height_ratios=[chart_height, *panel_heights])

    keys = draw_bars(chart, timeline, view, outlined)
    label_bars(chart, timeline, view, hours_per_inch)
    if timeline.has_further_rules:
        keys += draw_closures(chart, closures, view)
        keys += draw_switches(chart, timeline, view)
        keys += draw_now(chart, instance.now, view)
    names = [fitted(name, POINTS_PER_INCH * (left - border) - 9, font(9)) for name in names]
    levels: list[float] = list(view.machines)
    lowest_level = levels[-1] + _ROW_MARGIN
    if timeline.orders:
        lane_rows = _LANE * len(levels) / max(chart_height - _LANE, _LANE)
        lane = Lane(top=lowest_level, height=lane_rows, points_per_hour=POINTS_PER_INCH / hours_per_inch)
        keys += draw_orders(chart, timeline, view, lane)
        names.append("due dates")
        levels.append(lane.level(0.5))
        lowest_level = lane.level(1)
    chart.set(xlim=(view.start, view.end), ylim=(lowest_level, view.machines[0] - _ROW_MARGIN))
    chart.set_yticks(levels, names, parse_math=False)

    lines = _write_heading(figure, timeline, left=left, right=right, top=height - border)
    lines += _add_legend(chart, keys, right - left, timeline.has_further_rules)
    top = height - border - _TOP_MARGIN - _HEADING_LINE * lines
    bottom = border + foot + _BOTTOM_MARGIN
    figure.subplots_adjust(left / width, bottom / height, right / width, top / height, hspace=0.06)
    _draw_panels(panels, timeline, view)
    for axes in (chart, *panels):
        tidy(axes)


def _write_heading(figure: "Figure", timeline: Timeline, *, left: float, right: float, top: float) -> int:
    """Write the title between edges in inches, and any warning under it. Return the number of lines under the title."""
    width, height = figure.get_size_inches()
    room = POINTS_PER_INCH * (right - left)

    def write(text: str, line: int, size: float, **style: Any) -> None:
        face = font(size, is_bold=True)
        level = top - _TITLE_BASELINE - 1.1 * _HEADING_LINE * line
        figure.text(left / width, level / height, fitted(text, room, face), font=face, parse_math=False, **style)

    figures = figures_text(timeline.instance, timeline.makespan, timeline.schedule.cost)
    if timeline.has_further_rules:
        figures += f", {timeline.energy:,.0f} kWh"
    name = shorten(timeline.instance.name or "Schedule", 50)
    name = fitted(name, room - _TITLE_LETTER * len(figures), font(12, is_bold=True))
    write(f"{name}: {figures}", line=0, size=12)
    if warning := timeline.warning:
        write(warning, line=1, size=10, color=ALARM)
    return 1 if warning else 0


def _add_legend(axes: "Axes", keys: list[Any], inches: float, has_further_rules: bool) -> int:
    """Add the legend, and return the lines to leave for it, which should not change between the frames of a video."""
    columns = max(int(inches / _LEGEND_COLUMN) - 1, 4)
    if inches > 9:
        columns += 1
    style: dict[str, Any] = {"fontsize": 8, "columnspacing": 1.3} if has_further_rules else {"fontsize": 9}
    axes.legend(
        handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderpad=0, **style
    )
    return max(math.ceil(len(keys) / columns), 2 if has_further_rules else 1)


def _draw_panels(panels: list["Axes"], timeline: Timeline, view: View) -> None:
    """Draw the prices and any demand, with the axis of time under them."""
    tariff = timeline.instance.tariff
    _draw_prices(panels[0], tariff, view)
    if timeline.demand:
        draw_demand(panels[1], timeline.demand, view)
    if clock := clock_of(tariff):
        _show_clock_times(panels[-1], clock, view)
    else:
        panels[-1].set_xlabel("hours", fontsize=9)


def _draw_prices(axes: "Axes", tariff: Tariff, view: View) -> None:
    edges, prices = price_curve(tariff, view.end)
    first = min(int(edges.searchsorted(max(view.start, 0), side="right")), len(prices)) - 1
    axes.stairs(prices[first:], edges[first:], fill=True, color=ACCENT, alpha=0.15)
    axes.stairs(prices[first:], edges[first:], baseline=None, color=ACCENT)
    if tariff.known_until is not None and tariff.known_until < view.end:
        _mark_estimates(axes, max(tariff.known_until, view.start), view.end)
    axes.set_ylabel(f"{shorten(tariff.currency or 'price', 8)} / kWh", fontsize=9, parse_math=False)


def _mark_estimates(axes: "Axes", start: float, end: float) -> None:
    axes.axvspan(start, end, facecolor="none", edgecolor=MUTED, hatch="///", alpha=0.35, linewidth=0)
    axes.axvline(start, color=MUTED, linestyle="--", linewidth=1)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
    axes.text(0.995, 0.94, "estimated prices", transform=axes.transAxes, ha="right", va="top", size=8, bbox=backing)


def _show_clock_times(axes: "Axes", clock: Clock, view: View) -> None:
    """Tick on round times of the wall clock, which a clock change moves against the hours."""
    length = view.end - view.start
    hours_apart = next((step for step in (1, 2, 3, 6, 12) if length / step <= _MOST_TICKS), 24)
    days_apart = max(math.ceil(length / (24 * _MOST_TICKS)), 1)
    first = clock.time_at(view.start)
    first_full_hour = view.start + (-(first.minute * 60 + first.second) % 3600) / 3600
    count = min(math.ceil(view.end - first_full_hour), _MOST_TICKED_HOURS)
    times = {hour: clock.time_at(hour) for hour in (first_full_hour + n for n in range(count))}
    ticks = [hour for hour, time in times.items() if time.hour % hours_apart == 0][::days_apart]
    axes.set_xticks(ticks, [_tick_label(times[hour]) for hour in ticks])


def _tick_label(time: datetime) -> str:
    return f"{time:%H:%M\n%a %d %b}" if time.hour == 0 else f"{time:%H:%M}"
