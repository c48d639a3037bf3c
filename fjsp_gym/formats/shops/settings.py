"""The table `settings`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from fjsp_gym.formats.cells.columns import EXACT_NAME, TableCell, exact_name, hours_at, money_at, word_at
from fjsp_gym.formats.cells.table import Cell, Column, Row, Table, key_of, split_header, text_of
from fjsp_gym.formats.cells.units import KILOWATTS_IN
from fjsp_gym.formats.dates.hours import grid_hours
from fjsp_gym.formats.dates.spellings import is_dated
from fjsp_gym.formats.dates.time_cells import Timekeeping, Times, with_date_restored
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.shops.site import SITE_SETTINGS
from fjsp_gym.formats.shops.tariff_parts import BILL_SETTINGS
from fjsp_gym.problem.errors import InputError, brief, located, one_of
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

FORMAT = "fjsp-tables/1"
NEWER_FORMAT = "fjsp-tables/2"  # for shops with calendars, orders or a site
NEWEST_FORMAT = "fjsp-tables/3"  # for shops with a history, or with a tariff that has parts or estimates
_FORMATS = (FORMAT, NEWER_FORMAT, NEWEST_FORMAT)
_SETTINGS = (
    *("format", "name", "start", "now", "grid", "late cost", "idle from", "transport power"),
    *("tariff repeats", "currency", "origin", "timezone", "note", "history", *SITE_SETTINGS, *BILL_SETTINGS),
)


class Settings:
    def __init__(self, table: Table | None) -> None:
        self.values: dict[str, Any] = {}
        self.notes: list[str] = []
        # The site and `now` can be read only once the tariff is known.
        self.site: dict[str, TableCell] = {}
        self._now: TableCell | None = None
        self._place = table.place if table else None
        if table is not None:
            columns, rows = table.find_header({"setting": ("key",), "value": (), EXACT_NAME: ()}, ("setting", "value"))
            for row in rows:
                self._read_row(table, row, columns)

    def written_on(self) -> Tariff | None:
        """Return a tariff with the clock that `fjsp convert` wrote the tables on, if they say so."""
        if not (self._is_newer and "origin" in self.values):
            return None
        with located(self._place):
            return PAPER_TARIFF.replace(origin=self.values["origin"], timezone=self.values.get("timezone"))

    def now(self, keeping: Timekeeping) -> float:
        if self._now is None:
            return 0.0
        table, row, column = self._now
        return max(Times(keeping, table, [row], [column]).hour(row, column), 0.0)

    def price_options(self, flags: PriceOptions, has_calendars: bool) -> PriceOptions:
        """Fill the flags in with the start and the zone. A shop of the basic model has no use for either."""
        if not (has_calendars or self._is_newer or "start" in self.values):
            return flags
        start = flags.start or self.values.get("start")
        with located(self._place):
            return replace(flags, start=start, timezone=flags.timezone or self.values.get("timezone"))

    @property
    def _is_newer(self) -> bool:
        return key_of(self.values.get("format")) in (NEWER_FORMAT, NEWEST_FORMAT)

    def _read_row(self, table: Table, row: Row, columns: dict[str, Column]) -> None:
        name, unit = split_header(row.at(columns["setting"].index))
        with table.at(row):
            one_of("setting", name, _SETTINGS)
        cell = TableCell(table, row, columns["value"]._replace(unit=unit))
        if name == "transport power":
            self.values[name] = table.amount(row, cell.column, KILOWATTS_IN, default=0.0)
        elif name not in (*SITE_SETTINGS, "now", *_READERS):
            self._keep_text(name, exact_name(table, row, columns, text_of(cell.value) or None), table.where(row))
        elif cell.value == "":
            return
        elif name in SITE_SETTINGS:
            self.site[name] = cell
        elif name == "now":
            self._now = cell
        elif (value := _READERS[name](*cell)) is not None:
            self.values[name] = value

    def _keep_text(self, name: str, text: str | None, place: str) -> None:
        if name == "format" and key_of(text) not in _FORMATS:
            raise InputError(
                f"{place}: the format must be {FORMAT!r}, {NEWER_FORMAT!r} or {NEWEST_FORMAT!r}, not {brief(text)}; "
                "a newer fjsp-gym may read it"
            )
        if name == "note":
            self.notes.append(text or "")
        elif text is not None or name == "name":  # a shop may have no name
            self.values[name] = text


def _start_at(table: Table, row: Row, column: Column) -> Cell:
    with table.at(row, column):
        start = with_date_restored(table, row.at(column.index))
        if not is_dated(start):
            raise InputError('must be a time such as "2024-04-08 06:00"')
    return start


def _grid_at(table: Table, row: Row, column: Column) -> float | None:
    hours = hours_at(table, row, column)
    with table.at(row, column):
        return grid_hours(hours) if hours else None


def _number_at(table: Table, row: Row, column: Column) -> float:
    with table.at(row, column):
        if column.unit:
            raise InputError(f"takes no unit such as {brief(column.unit)}")
        return table.number(row.at(column.index))


_READERS: dict[str, Callable[[Table, Row, Column], Any]] = {
    "start": _start_at,
    "grid": _grid_at,
    "late cost": money_at,
    "history": partial(word_at, kind="answer", meanings={"yes": True, "no": False}),
    **dict.fromkeys(BILL_SETTINGS, _number_at),
}
