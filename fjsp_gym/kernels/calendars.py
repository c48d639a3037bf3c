"""Open hours in constant time, however long a calendar is. Machines with equal calendars share one."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from fjsp_gym.kernels.prices import Prices, paid, paid_at
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.kernels.runtime.jit import inlined, kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.calendar import SLACK, Calendar

ALWAYS_OPEN = 0  # the first calendar
_CELLS_PER_SPAN = (4, 128)  # with many, a look-up seldom takes a second step, which the processor would mispredict
_MOST_CELLS = 300_000


class Calendars(Struct):
    """The open spans of all calendars, one after another. Each calendar's last span never closes."""

    first_span: Ints  # [calendar + 1]
    longest: Floats  # [calendar] of its spans that close
    opens: Floats  # [span]
    closes: Floats
    hours_before: Floats  # that its calendar is open
    price_offset: Floats  # what one kilowatt costs in the open hours up to one of the span, less in all hours up to it

    # Two even grids per calendar, over the hours and over the open hours, with the span in which each cell begins.
    first_cell: Ints  # [calendar]
    last_cell: Floats  # [calendar] counted from its first
    cells_per_hour: Floats
    cells_per_open_hour: Floats
    span_by_hour: Ints
    span_by_open_hour: Ints

    def spans(self, calendar: int) -> tuple[Floats, Floats, Floats]:
        rows = slice(*self.first_span[calendar : calendar + 2])
        return self.opens[rows], self.closes[rows], self.hours_before[rows]

    def open_hours(self, calendar: int, hours: Any) -> Any:
        """As the kernel of this name, for numbers or arrays."""
        if calendar == ALWAYS_OPEN:
            return hours
        opens, closes, before = self.spans(calendar)
        span = np.searchsorted(closes[:-1], hours, side="right")
        return before[span] + np.maximum(hours - opens[span], 0.0)

    def hour_after(self, calendar: int, open_hours: Any) -> Any:
        """The first hour by which a calendar has been open for so long."""
        if calendar == ALWAYS_OPEN:
            return open_hours
        opens, _, before = self.spans(calendar)
        span = np.maximum(np.searchsorted(before, open_hours - SLACK) - 1, 0)
        return opens[span] + (open_hours - before[span])


def union_of(calendars: Sequence[Calendar]) -> Calendar:
    """Open whenever any of them is."""
    opens, closes = (np.concatenate([getattr(each, name) for each in calendars]) for name in ("opens", "closes"))
    order = np.argsort(opens, kind="stable")
    gaps = np.column_stack([np.append(0.0, np.maximum.accumulate(closes[order])[:-1]), opens[order]])
    return Calendar(gaps[gaps[:, 1] > gaps[:, 0]])


def build_calendars(calendars: Sequence[Calendar], prices: Prices) -> tuple[Calendars, Ints]:
    """The tables, and each calendar's number in them."""
    keys = [each.opens.tobytes() + each.closes.tobytes() for each in (Calendar(()), *calendars)]
    distinct = dict(zip(keys, (Calendar(()), *calendars), strict=True))
    numbers = {key: number for number, key in enumerate(distinct)}
    tables = _tables(list(distinct.values()), prices) if len(distinct) > 1 else always_open()
    return tables, np.array([numbers[key] for key in keys[1:]], np.int32)


@cache
def always_open() -> Calendars:
    return _tables([Calendar(())], None)


def _tables(calendars: list[Calendar], prices: Prices | None) -> Calendars:
    first_span = np.cumsum([0, *(len(each.opens) for each in calendars)])
    columns: dict[str, list[Any]] = {name: [] for name in Calendars.__annotations__ if name != "first_span"}
    cell_count, per_span = 0, int(np.clip(_MOST_CELLS // first_span[-1], *_CELLS_PER_SPAN))
    for calendar, first in zip(calendars, first_span, strict=False):
        opens, closes, before = calendar.opens, calendar.closes, calendar.before
        at_opens, at_closes = (paid_at(prices, each) if prices else 0 * each for each in (opens, closes[:-1]))
        price_before = np.append(0.0, np.cumsum(at_closes - at_opens[:-1]))
        cells = per_span * (len(opens) - 1)
        end, open_end = (closes[-2], before[-1]) if cells else (1.0, 1.0)
        places = np.linspace(0, 1 - 1e-12, cells + 1)
        values = {
            "longest": [np.max((closes - opens)[:-1], initial=0.0)],
            "opens": opens,
            "closes": closes,
            "hours_before": before,
            "price_offset": price_before - at_opens,
            "first_cell": [cell_count],
            "last_cell": [cells],
            "cells_per_hour": [max(cells, 1) / end],
            "cells_per_open_hour": [max(cells, 1) / open_end],
            "span_by_hour": first + calendar.span_at(places * end),
            "span_by_open_hour": first + np.searchsorted(before, places * open_end, side="right") - 1,
        }
        for name, value in values.items():
            columns[name].append(value)
        cell_count += cells + 1
    whole = ("first_cell", "span_by_hour", "span_by_open_hour")
    arrays: dict[str, Any] = {
        name: np.concatenate(parts).astype(np.int32 if name in whole else np.float64) for name, parts in columns.items()
    }
    return Calendars(first_span=first_span.astype(np.int32), **arrays)


@inlined
def span_at(table: Calendars, calendar: int, hour: float) -> int:
    """The span that holds an hour, or else the next one."""
    cell = int(min(max(hour * table.cells_per_hour[calendar], 0.0), table.last_cell[calendar]))
    span, hour = int(table.span_by_hour[table.first_cell[calendar] + cell]), min(hour, 1e300)
    while hour >= table.closes[span]:
        span += 1
    return span


@inlined
def open_hours(table: Calendars, calendar: int, hour: float) -> float:
    """From hour 0 until an hour. Hours before 0 all count."""
    if calendar == ALWAYS_OPEN or hour <= 0:
        return hour
    span = span_at(table, calendar, hour)
    return table.hours_before[span] + max(hour - table.opens[span], 0.0)


@kernel
def hour_at(table: Calendars, calendar: int, hours: float) -> float:
    """The last hour until which a calendar has been open for so long: an opening, not the close before it."""
    if calendar == ALWAYS_OPEN or hours < 0:
        return hours
    cell = int(min(hours * table.cells_per_open_hour[calendar], table.last_cell[calendar]))
    span = int(table.span_by_open_hour[table.first_cell[calendar] + cell])
    while span + 1 < table.first_span[calendar + 1] and hours >= table.hours_before[span + 1] - 1e-9:
        span += 1
    return table.opens[span] + max(hours - table.hours_before[span], 0.0)


@inlined
def open_price(table: Calendars, prices: Prices, calendar: int, hour: float) -> float:
    """What one kilowatt costs in the open hours until an hour."""
    if calendar == ALWAYS_OPEN:
        return paid(prices, hour)
    span = span_at(table, calendar, hour)
    return table.price_offset[span] + paid(prices, max(hour, table.opens[span]))


@inlined
def end_after(table: Calendars, calendar: int, start: float, hours: float) -> float:
    """When work of so many open hours ends."""
    if calendar == ALWAYS_OPEN or hours == 0:
        return start + hours
    span = span_at(table, calendar, start)
    start = max(start, table.opens[span])
    while start + hours > table.closes[span] + SLACK:
        hours -= table.closes[span] - start
        span += 1
        start = table.opens[span]
    return start + hours


@inlined
def start_before(table: Calendars, calendar: int, end: float, hours: float) -> float:
    """When the last so many open hours before an end begin; below 0 if there are not as many."""
    if calendar == ALWAYS_OPEN or hours == 0 or end <= 0:
        return end - hours
    span = span_at(table, calendar, end)
    while end <= table.opens[span] or end - hours < table.opens[span] - 1e-9:
        hours -= max(end - table.opens[span], 0.0)
        if span == table.first_span[calendar]:
            return -hours
        span -= 1
        end = table.closes[span]
    return max(end - hours, table.opens[span])
