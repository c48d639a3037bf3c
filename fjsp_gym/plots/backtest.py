"""The picture of a backtest: each week's bills, and what was saved so far."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from fjsp_gym.plots.style import ACCENT, INK, MUTED, blank_figure, shorten, tidy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_INCHES = (10.0, 6.5)
_BORDER = 0.12  # inches
_LOOKS = ((MUTED, "-"), (ACCENT, "-"), (INK, ":"))  # a colour and a line style per strategy
_MOST_TICKS = 9
_LONGEST_TITLE = 110  # letters
_LONGEST_CURRENCY = 12


def plot_savings(
    starts: Sequence[str], costs: Mapping[str, Sequence[float]], currency: str | None, title: str
) -> "Figure":
    """Draw three strategies' costs in the weeks that begin at some ISO times. Savings are against the first."""
    figure = blank_figure(None, _INCHES)
    figure.set_layout_engine("constrained", w_pad=_BORDER, h_pad=_BORDER)
    weekly, saved = figure.subplots(2, sharex=True)
    edges = np.arange(len(starts) + 1)
    unit = f" ({shorten(currency, _LONGEST_CURRENCY)})" if currency else ""
    reference = np.array(next(iter(costs.values())))
    for (name, own), (colour, style) in zip(costs.items(), _LOOKS, strict=True):
        label = f"{name}: {sum(own):,.0f}"
        weekly.stairs(own, edges, baseline=None, color=colour, linestyle=style, linewidth=1.6, label=label)
        saved.plot(edges, np.append(0.0, np.cumsum(reference - own)), color=colour, linestyle=style, linewidth=1.6)
    weekly.set_ylim(bottom=min(weekly.get_ylim()[0], 0))
    weekly.set_ylabel(f"Bill of the week{unit}", parse_math=False)
    weekly.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(costs), frameon=False, borderaxespad=0.2)
    saved.set_ylabel(f"Saved so far{unit}", parse_math=False)
    ticks = range(0, len(starts), -(-len(starts) // _MOST_TICKS))
    saved.set_xticks(ticks, [f"{datetime.fromisoformat(starts[n]):%d %b %Y}" for n in ticks])
    saved.set_xlim(0, len(starts))
    figure.suptitle(shorten(title, _LONGEST_TITLE), x=0.01, ha="left", fontsize=11, weight="bold", parse_math=False)
    for axes in (weekly, saved):
        tidy(axes)
        axes.grid(axis="y", alpha=0.3)
    return figure
