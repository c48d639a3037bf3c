"""The tables `shifts` and `closures`, whose rows hold for all machines, a group or one."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import Any

from fjsp_gym.formats.moments import dated_hour
from fjsp_gym.formats.prices.bands import days_of, second_of_day
from fjsp_gym.formats.reclocking import from_hour_zero
from fjsp_gym.formats.shifts import DAY_SECONDS, Week, merged, shift_on
from fjsp_gym.formats.tables.columns import filled, word_at
from fjsp_gym.formats.tables.machines import Machines
from fjsp_gym.formats.tables.table import Column, Row, Table, key_of, looks_numeric, split_header, text_of
from fjsp_gym.formats.tables.times import Timekeeping, Times
from fjsp_gym.formats.tables.vocabulary import header_of
from fjsp_gym.problem.errors import InputError, note
from fjsp_gym.problem.instance import Period

_WHO_AND_WHEN = {
    "machine": ("machine or group", "applies to"),
    "group": (),
    "from": (
        "start",
        "start time",
        "shift start",
        "beginn",
        "desde",
        "inicio",
        "début",
        "开始",
        "begin",
        "von",
        "from date",
        "start date",
        "first day",
    ),
    "to": (
        "end",
        "end time",
        "shift end",
        "ende",
        "hasta",
        "fin",
        "结束",
        "until",
        "bis",
        "to date",
        "end date",
        "last day",
    ),
}
_SHIFT_COLUMNS = _WHO_AND_WHEN | {"days": ("day", "weekday", "weekdays", "day of week", "tage"), "shift": ("name",)}
_CLOSURE_COLUMNS = _WHO_AND_WHEN | {"date": ("day",), "kind": ("type",), "reason": ("description", "name")}
_KINDS = {
    **dict.fromkeys(("holiday", "off shift", "holidays", "public holiday", "bank holiday", "vacation"), "off_shift"),
    **dict.fromkeys(("maintenance", "breakdown", "downtime", "repair", "down"), "downtime"),
}
_ALL, _GROUP, _ONE = range(3)


def _find_header(table: Table, names: dict[str, Any], required: tuple[str, ...]) -> tuple[dict[str, Column], list[Row]]:
    """Machines and groups have the same headers as in the other tables. Of an id and a name, the first counts."""
    texts = [text_of(cell) for row in table.rows[:30] for cell in row.cells]
    first = {
        name: next((text for text in texts if header_of(text).field == name), None) for name in ("machine", "group")
    }
    return table.find_header(names, required, {text: name for name, text in first.items() if text})


def _meant(machines: Machines, table: Table, row: Row, columns: dict[str, Column]) -> tuple[int, list[int]]:
    """How specific a row is, and its machines. The column of machines may name a group too."""
    column = filled(row, columns, "machine") or filled(row, columns, "group")
    name, meant = row.at(column.index) if column else "", machines.meant_by(table, row, column)
    is_group = meant is machines.groups.get(key_of(name))
    return _GROUP if is_group else _ALL if machines.names.find(name) is None else _ONE, meant


def read_shifts(table: Table, machines: Machines) -> list[Week | None]:
    """A machine works the shifts of its own rows, or else its group's, or else those for all. With none, always."""
    columns, rows = _find_header(table, _SHIFT_COLUMNS, ("from", "to"))
    listed: list[dict[int, list[Period]]] = [defaultdict(list) for _ in machines.documents]
    for row in rows:
        with table.at(row, columns.get("days")):
            days = days_of(row.at(columns["days"].index)) if "days" in columns else None
        shifts, (rank, meant) = shift_on(days, *_seconds(table, row, columns)), _meant(machines, table, row, columns)
        for k in meant:
            listed[k][rank] += shifts
    for label, by_rank in zip(machines.names.labels, listed, strict=True):
        days_by_rank = [{start // DAY_SECONDS for start, _ in by_rank[rank]} for rank in sorted(by_rank)]
        if any(not days & days_by_rank[-1] for days in days_by_rank):
            note(f"{table.place}: {label} works only the shifts listed for it or its group, and not the others as well")
    return [merged(by_rank[max(by_rank)]) if by_rank else None for by_rank in listed]


def _seconds(table: Table, row: Row, columns: dict[str, Column]) -> list[int]:
    """From and to, as seconds of a day."""
    sides = [columns["from"], columns["to"]]
    cells, seconds = [row.at(column.index) for column in sides], []
    with table.at(row):
        numbers = [table.number(cell) for cell in cells if looks_numeric(cell)]
    if len(numbers) == 2 and all(0 <= each <= 1 for each in numbers):  # time cells that have lost their format
        return [60 * round(1440 * each) for each in numbers]
    for column, cell in zip(sides, cells, strict=True):
        with table.at(row, column):
            seconds.append(second_of_day(cell, table))
    return seconds


def read_closures(table: Table, machines: Machines, keeping: Timekeeping) -> None:
    """Add each row to its machines' `off_shift` or `downtime`. By default it is downtime, in which nothing runs."""
    headers = {split_header(cell)[0] for row in table.rows[:30] for cell in row.cells}
    columns, rows = _find_header(table, _CLOSURE_COLUMNS, ("date",) if headers & {"date", "day"} else ("from",))
    times = Times(keeping, table, rows, [columns.get(name) for name in ("date", "from", "to")])
    usual = _KINDS.get(split_header(table.name)[0], "downtime")
    for row in rows:
        column = filled(row, columns, "kind")
        kind = word_at(table, row, column, "kind", _KINDS) if column else usual
        start, end = _period(table, row, columns, times)
        if end < start:
            raise InputError(f"{table.where(row)}: ends before it begins; swap or correct 'from' and 'to'")
        for k in _meant(machines, table, row, columns)[1]:
            machines.documents[k].setdefault(kind, []).extend(from_hour_zero([(start, end)]))


def _period(table: Table, row: Row, columns: dict[str, Column], times: Times) -> Period:
    date, start, end = (filled(row, columns, name) for name in ("date", "from", "to"))
    if date and start and end and (day := times.moment(row, date)[0]) and not times.moment(row, start)[0]:
        ((first, last),) = shift_on([0], *_seconds(table, row, columns))
        midnight = datetime.combine(day.date(), time())
        with table.at(row, date):
            dated_hour(times.clock, midnight)
            return (
                dated_hour(times.clock, midnight + timedelta(seconds=first)),
                dated_hour(times.clock, midnight + timedelta(seconds=last)),
            )
    start = start or date
    if start is None:
        raise InputError(f"{table.where(row)}: needs the date or the time at which the closure begins")
    if end is None and not all(times.moment(row, start)):
        raise InputError(f"{table.where(row, start)}: is not a whole day, so the row needs its end in a column 'to'")
    return times.hour(row, start), times.hour(row, end or start, end_of_day=True)
