"""Splitting a Gantt chart over pages, by days and by groups of machines, so that its labels can be read."""

import math
from itertools import pairwise
from statistics import median

import numpy as np

from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.formats.schedules.remarks import first_listed_hour
from fjsp_gym.plots.gantt_view import View
from fjsp_gym.plots.timeline import Timeline
from fjsp_gym.problem.checker import Activity

_MOST_MACHINES = 12  # on a page
_MOST_MACHINES_ABOVE_DEMAND = 9
_LETTERS_ACROSS = 150  # of the bars' labels that fit on a page
_LABEL_PADDING = 2  # letters
_LABEL_LENGTHS = (6, 13)  # the least and the most letters for which a bar is given room
_MOST_PAGES = 60  # nobody leafs through more; the work lists hold every detail
_END_MARGIN = 1.01
# By these factors a page may show more hours than are legible: to keep a chart whole, and to keep a day's part whole.
_SQUEEZE_FOR_ONE_PAGE = 1.25
_SQUEEZE_FOR_A_PART = 1.5
_PARTS_OF_A_DAY = (1, 2, 3, 4, 6, 12, 24)


def chart_views(timeline: Timeline, days: Days) -> list[View]:
    """Return what each page shows. Pages on which nothing would be processed are left out, as are finished days."""
    begin = first_listed_hour(timeline.instance, timeline.makespan)
    span = _END_MARGIN * (timeline.makespan - begin) or 1.0
    groups = _machine_groups(timeline)
    bars = [piece for pieces in timeline.pieces.values() for piece in pieces if piece.end > max(piece.start, begin)]
    legible = _legible_hours(timeline, bars) if bars else span
    hours = max(legible, span * len(groups) / _MOST_PAGES, 1.0)
    fits_one_page = span <= _SQUEEZE_FOR_ONE_PAGE * hours
    edges = [begin, begin + span] if fits_one_page else _edges(days, begin, timeline.makespan, hours)
    views = [View(start, stop, group, is_on_paper=True) for start, stop in pairwise(edges) for group in groups]
    return [view for view in views if any(map(view.shows, bars))] or views[:1]


def _machine_groups(timeline: Timeline) -> list[range]:
    count = len(timeline.instance.machines)
    size = _even_size(count, _MOST_MACHINES_ABOVE_DEMAND if timeline.demand else _MOST_MACHINES)
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def _even_size(count: int, most: int) -> int:
    """Return the size that splits a count evenly into as few groups as may each have `most`."""
    return math.ceil(count / math.ceil(count / most))


def _legible_hours(timeline: Timeline, bars: list[Activity]) -> float:
    """Return the hours on a page at which a bar of the median length holds a name of the median length."""
    name_length = median(len(job.name or "") for job in timeline.instance.jobs)
    letters = np.clip(name_length + _LABEL_PADDING, *_LABEL_LENGTHS)
    return _LETTERS_ACROSS / letters * median(bar.end - bar.start for bar in bars)


def _edges(days: Days, begin: float, makespan: float, hours: float) -> list[float]:
    """Give each page whole days, or for short operations a part of one. All pages have one scale."""
    first = days.day_of(begin)
    last = days.day_of(makespan)
    days_per_page = _even_size(last + 1 - first, most=max(round(hours / 24), 1))
    parts = next(each for each in _PARTS_OF_A_DAY if 24 / each <= _SQUEEZE_FOR_A_PART * hours)
    midnights = [days.start_of(day) for day in range(first, last + days_per_page + 1, days_per_page)]
    edges = [hour for day in pairwise(midnights) for hour in np.linspace(*day, parts, endpoint=False).tolist()]
    return [*edges, midnights[-1]]
