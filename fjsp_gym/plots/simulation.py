"""The picture of a simulation: the dates' chances, the causes of delay, and the spread of the end and of the bill."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fjsp_gym.plots.style import ACCENT, ALARM, INK, JOB_COLOURS, MUTED, blank_figure, shorten, tidy
from fjsp_gym.problem.activities import Floats
from fjsp_gym.problem.clock import Clock

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_INCHES = (12.0, 7.5)
_BORDER = 0.12  # inches
_MOST_BARS = 14
_BINS = 40
_LEAST_WIDTH = 1.0  # of a histogram, in hours or in money
_MOST_TIME_TICKS = 7
_ROOM_FOR_LABELS = 1.15  # times the longest bar
_LONGEST_TITLE = 110  # letters
_LONGEST_NAME = 52
_LONGEST_CURRENCY = 12

Shares = Sequence[tuple[str, float]]  # names, each with a share of the futures


class Spread(NamedTuple):
    futures: Floats
    planned: float
    deadline: float | None = None


def share_text(share: float) -> str:
    """Write a share in whole per cent, but never round it to none or to all."""
    if 0 < share < 0.01:
        return "<1%"
    return ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def plot_simulation(
    title: str, *, dates: Shares, causes: Shares, ends: Spread, costs: Spread, currency: str | None, clock: Clock | None
) -> "Figure":
    """Draw a simulation. Of many dates or causes, the first are shown."""
    figure = blank_figure(None, _INCHES)
    figure.set_layout_engine("constrained", w_pad=_BORDER, h_pad=_BORDER)
    rows = figure.add_gridspec(2, height_ratios=(4, 3))
    of_dates, of_causes = figure.add_subfigure(rows[0]).subplots(1, 2)
    of_ends, of_costs = figure.add_subfigure(rows[1]).subplots(1, 2)
    _draw_shares(of_dates, "Futures in which a date holds", dates, ACCENT, whole=1.0)
    most_frequent = max((share for _, share in causes), default=1.0)
    _draw_shares(of_causes, "Futures in which this causes a missed date", causes, ALARM, whole=most_frequent)
    _draw_spread(of_ends, "The end of all work" if clock else "The end of all work (h)", ends)
    if clock:
        _label_with_times(of_ends, clock)
    _draw_spread(of_costs, f"The bill ({shorten(currency, _LONGEST_CURRENCY)})" if currency else "The bill", costs)
    figure.suptitle(shorten(title, _LONGEST_TITLE), x=0.01, ha="left", fontsize=12, weight="bold", parse_math=False)
    return figure


def _draw_shares(axes: "Axes", title: str, shares: Shares, colour: str, *, whole: float) -> None:
    shown = shares[:_MOST_BARS]
    if len(shown) < len(shares):
        title += f" ({len(shown)} of {len(shares)})"
    rows = range(len(shown))
    bars = axes.barh(rows, [share for _, share in shown], color=colour, height=0.7)
    axes.bar_label(bars, [share_text(share) for _, share in shown], padding=3, fontsize=9)
    axes.set_yticks(rows, [shorten(name, _LONGEST_NAME) for name, _ in shown], parse_math=False)
    axes.set(xlim=(0, _ROOM_FOR_LABELS * whole), ylim=(max(len(shown), _MOST_BARS / 2) - 0.5, -0.5), xticks=[])
    if not shown:
        axes.text(0.03, 0.95, "none", color=MUTED, va="top", transform=axes.transAxes)
    axes.set_title(title, loc="left", fontsize=10)
    tidy(axes)
    axes.spines["bottom"].set_visible(False)


def _draw_spread(axes: "Axes", title: str, spread: Spread) -> None:
    low = min(spread.futures.min(), spread.planned)
    high = max(spread.futures.max(), spread.planned, low + _LEAST_WIDTH)
    weights = np.full(len(spread.futures), 100 / len(spread.futures))
    axes.hist(spread.futures, _BINS, range=(low, high), weights=weights, color=JOB_COLOURS[0])
    axes.axvline(spread.planned, color=INK, linewidth=1.4, label="as planned")
    if spread.deadline is not None:
        axes.axvline(spread.deadline, color=ALARM, linewidth=1.4, linestyle="--", label="deadline")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0, fontsize=9)
    axes.set_title(title, loc="left", fontsize=10, parse_math=False)
    axes.set_ylabel("Futures (%)")
    tidy(axes)


def _label_with_times(axes: "Axes", clock: Clock) -> None:
    from matplotlib.dates import AutoDateLocator, num2date

    limits = axes.get_xlim()
    first, last = map(clock.time_at, limits)
    locator = AutoDateLocator(first.tzinfo, minticks=2, maxticks=_MOST_TIME_TICKS)
    moments = num2date(locator.tick_values(first, last), first.tzinfo)
    axes.set_xticks([clock.hour_of(each) for each in moments], [each.strftime("%a %d %b\n%H:%M") for each in moments])
    axes.set_xlim(limits)
