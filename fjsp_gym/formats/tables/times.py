"""Columns of points in time, whose cells may be hours, dates, or dates with a time."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from fjsp_gym.formats.moments import NO_DATE, dated_hour
from fjsp_gym.formats.prices.moments import Calendar, from_serial, has_time_of_day, is_dated
from fjsp_gym.formats.reclocking import moving
from fjsp_gym.formats.tables.columns import hours_at
from fjsp_gym.formats.tables.table import Cell, Column, Row, Table, hours_in, looks_numeric
from fjsp_gym.problem.clock import Clock
from fjsp_gym.problem.errors import InputError


@dataclass(frozen=True)
class Timekeeping:
    clock: Clock | None  # of the tariff that the shop ends up with
    written_on: Clock | None = None  # from whose hour 0 the tables' plain hours count, if they say so
    dates: str | None = None  # the flag


class Times:
    """Reads some columns of one table. Whether day or month comes first is settled for them together."""

    def __init__(self, keeping: Timekeeping, table: Table, rows: Sequence[Row], columns: Iterable[Column | None]):
        self.clock, self._table, self._move = keeping.clock, table, moving(keeping.written_on, keeping.clock)
        cells = [row.at(column.index) for column in columns if column for row in rows]
        self._calendar = Calendar(cells, None)
        if keeping.dates:
            with suppress(InputError):  # the flag may be meant for the price file alone
                flagged = Calendar(cells, keeping.dates)
                for cell in cells:
                    flagged.read(cell)
                self._calendar = flagged

    def moment(self, row: Row, column: Column) -> tuple[datetime | None, bool]:
        """A cell's date, if it is one, and whether that has no time."""
        cell = row.at(column.index)
        with self._table.at(row, column):
            cell = with_date_restored(self._table, cell) if self.clock and not column.unit else cell
            return self._calendar.read(cell), not has_time_of_day(cell)

    def hour(self, row: Row, column: Column, *, end_of_day: bool = False) -> float:
        """It is negative for a time before hour 0."""
        moment, is_day = self.moment(row, column)
        with self._table.at(row, column):
            if moment:
                return dated_hour(self.clock, moment, end_of_day and is_day)
            if self.clock and not column.unit and is_time_of_day(row.at(column.index)):
                raise InputError(NO_DATE)
        return self._move(hours_at(self._table, row, column))

    def earliest(self, row: Row, column: Column) -> float:
        """Of a release or of `now`. Here `8:00` is eight hours, and 0 is no restriction whenever hour 0 is."""
        if self.moment(row, column)[0]:
            return max(self.hour(row, column), 0.0)
        hours = hours_at(self._table, row, column)
        return max(self._move(hours), 0.0) if hours else 0.0


def with_date_restored(table: Table, cell: Cell) -> Cell:
    """A date cell that has lost its format shows as a number. `10.04.2024` only looks like one."""
    return (looks_numeric(cell) and not is_dated(cell) and from_serial(table.number(cell))) or cell


def is_time_of_day(cell: Cell) -> bool:
    hours = None if isinstance(cell, timedelta) else hours_in(cell)
    return isinstance(cell, time) or (hours is not None and hours <= 24)
