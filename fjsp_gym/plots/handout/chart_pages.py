"""Splitting a Gantt chart over pages, by days and by groups of machines, so that its labels can be read."""

import math
from itertools import pairwise
from statistics import median

import numpy as np

from fjsp_gym.plots.gantt_view import View
from fjsp_gym.plots.handout.days import Days
from fjsp_gym.plots.timeline import Timeline

_MOST_MACHINES, _MOST_ABOVE_DEMAND = 12, 9  # on a page
_LETTERS_ACROSS = 150  # of a bar's label
_MOST_PAGES = 60  # nobody leafs through more; the work lists hold every detail


def chart_views(timeline: Timeline, days: Days) -> list[View]:
    """Those in which nothing is processed are left out."""
    count, end = len(timeline.instance.machines), 1.01 * timeline.makespan or 1.0
    size = math.ceil(count / math.ceil(count / (_MOST_ABOVE_DEMAND if timeline.demand else _MOST_MACHINES)))
    groups = [range(first, min(first + size, count)) for first in range(0, count, size)]
    runs = [run for pieces in timeline.pieces.values() for run in pieces if run.end > run.start]
    # A bar of the median length should hold a name of the median length.
    letters = np.clip(median(len(job.name or "") for job in timeline.instance.jobs) + 2, 6, 13)
    legible = _LETTERS_ACROSS / letters * median(run.end - run.start for run in runs) if runs else end
    hours = max(legible, end * len(groups) / _MOST_PAGES, 1.0)
    edges = [0.0, end] if end <= 1.25 * hours else _edges(days, timeline.makespan, hours)
    views = [View(start, stop, group, is_on_paper=True) for start, stop in pairwise(edges) for group in groups]
    return [view for view in views if any(map(view.shows, runs))] or views[:1]


def _edges(days: Days, makespan: float, hours: float) -> list[float]:
    """Whole days to a page, or for short operations a part of one. All pages have one scale."""
    first, last, most = days.day_of(0), days.day_of(makespan), max(round(hours / 24), 1)
    step = math.ceil((last + 1 - first) / math.ceil((last + 1 - first) / most))
    parts = next(each for each in (1, 2, 3, 4, 6, 12, 24) if 24 / each <= 1.5 * hours)
    midnights = [days.start_of(day) for day in range(first, last + step + 1, step)]
    edges = [hour for day in pairwise(midnights) for hour in np.linspace(*day, parts, endpoint=False).tolist()]
    return [*edges, midnights[-1]]
