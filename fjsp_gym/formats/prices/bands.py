"""Typed tables of prices: bands of a day or a week, or steps in hours from the start."""

import re
from typing import Any

from fjsp_gym.formats.cells.table import Column, Row, Table, key_of, looks_numeric, split_header, text_of
from fjsp_gym.formats.cells.units import HOURS_IN, Unit
from fjsp_gym.formats.dates.clock_times import DAY_SECONDS, second_of_day
from fjsp_gym.formats.dates.weekdays import are_days, days_of
from fjsp_gym.formats.prices.band_cycle import Band, cycle_of
from fjsp_gym.formats.prices.band_layouts import as_bands, of_one_season
from fjsp_gym.formats.prices.layouts import titles_of
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.remarks import Remarks
from fjsp_gym.formats.prices.selection import price_column
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.tariff import Tariff

_SYNONYMS = {
    "from": ("start", "start time", "von", "begin"),
    "to": ("end", "end time", "until", "bis"),
    "days": ("day", "weekday", "weekdays", "tage", "day of week", "wochentag", "wochentage", "días", "dias", "jours"),
    "price": (),
}
_MONTH_HEADER = re.compile("months?|monate?|mes(es)?|mois|月份?")
_HEADER_ROWS = 30  # that are searched for the header
_TITLE_ROWS = 3  # that may state the unit of a table that is reshaped


def read_bands(table: Table, options: PriceOptions, settings: dict[str, Any], titles: str) -> tuple[Tariff, Remarks]:
    """Read a table without dates. `settings` are those of a shop's workbook, and apply to steps in hours."""
    table = of_one_season(table, options)
    remarks: Remarks = {}
    if not all(any(_has_header(row, side) for row in table.rows[:_HEADER_ROWS]) for side in ("from", "to")):
        titles += titles_of(table.rows[:_TITLE_ROWS])
        table, remarks = as_bands(table, options)
    meanings = _price_header(table, options) | _days_header(table)
    columns, rows = table.find_header(_SYNONYMS, ("from", "to", "price"), meanings)
    if not rows:
        raise InputError(f"{table.place or 'the table'} has no rows under its header")
    titles += titles_of([row for row in table.rows[:_HEADER_ROWS] if row.number < rows[0].number])
    unit = _unit_of(columns["price"], titles + titles_of(rows[:1]), options)
    prices = [_price_at(table, row, columns["price"]) / unit.divisor for row in rows]
    if key_of(columns["from"].header) == "from hour" and "days" not in columns and "tariff repeats" in settings:
        tariff = _steps(table, columns, rows, prices, settings)
    else:
        tariff = cycle_of(table, _bands(table, columns, rows, prices, are_energies=unit.is_energy))
    tariff["currency"] = unit.currency or settings.get("currency")
    with located(table.place or "the table"):
        return Tariff.from_dict(tariff), {"column": columns["price"].header, "unit": unit.text} | remarks


def _has_header(row: Row, name: str) -> bool:
    return any(split_header(cell)[0] in (name, *_SYNONYMS[name]) for cell in row.cells)


def _price_header(table: Table, options: PriceOptions) -> dict[str, str]:
    """Find the header that speaks of prices and has a number under it, perhaps below a row of units."""
    headers = [
        cell
        for n, row in enumerate(table.rows[:_HEADER_ROWS])
        for index, cell in enumerate(row.cells)
        if len(row.cells) > 2
        and isinstance(cell, str)
        and split_header(cell)[0] not in ("from", "to", "days")
        and options.names_values(cell)
        and any(looks_numeric(below.at(index)) for below in table.rows[n + 1 : n + 3])
    ]
    headers = list(dict.fromkeys(headers))
    if len(headers) > 1:
        columns = [Column(index, header, "") for index, header in enumerate(headers)]
        headers = [price_column(columns, options.column, options).header]
    return dict.fromkeys(headers, "price")


def _days_header(table: Table) -> dict[str, str]:
    """Find a column of days under a header of the user's own. Refuse one of months, since tariffs repeat weekly."""
    position = table.header_row(lambda row: _has_header(row, "from"))
    header = table.rows[position]
    rows = [row for row in table.rows[position + 1 :] if len(row.cells) > 2]
    found = []
    for index, name in enumerate(map(text_of, header.cells)):
        cells = {row.at(index) for row in rows}
        filled = cells - {""}
        # Months by their names are seasons, which `--zone` chooses from.
        are_names = all(text_of(cell).isalpha() for cell in filled)
        if _MONTH_HEADER.fullmatch(key_of(name)) and len(cells) > 1 and not are_names:
            raise InputError(
                f"{table.where(header)}: the prices depend on {name!r}; keep the rows for the month that is planned, "
                "and delete that column"
            )
        if are_days(filled):
            found.append(name)
    return {found[0]: "days"} if len(found) == 1 and not _has_header(header, "days") else {}


def _unit_of(price: Column, titles: str, options: PriceOptions) -> Unit:
    if stated := options.given_unit or options.unit_in(price.header) or options.unit_in(titles):
        return stated
    if options.is_co2:
        raise InputError(f"the column {price.header!r} states no unit; give --unit as {options.unit_choices}")
    usual = "kW" if options.is_power else "per kWh"
    return Unit(1, None, f"taken as {usual}, since none is stated; --unit sets {options.unit_choices}")


def _price_at(table: Table, row: Row, column: Column) -> float:
    with table.at(row, column):
        return table.number(row.at(column.index))


def _steps(
    table: Table, columns: dict[str, Column], rows: list[Row], prices: list[float], settings: dict[str, Any]
) -> dict[str, Any]:
    starts, ends = ([table.amount(row, columns[side], HOURS_IN) for row in rows] for side in ("from", "to"))
    for row, start, reached in zip(rows, starts, [0, *ends], strict=False):
        if start != reached:
            raise InputError(
                f"{table.where(row, columns['from'])}: must be {reached:g}, so that the steps follow one "
                "another from hour 0"
            )
    return {
        "starts": starts,
        "prices": prices,
        "end": ends[-1],
        "repeat": key_of(settings["tariff repeats"]) in ("yes", "true", "1"),
        "origin": settings.get("origin"),
        "timezone": settings.get("timezone"),
    }


def _bands(
    table: Table, columns: dict[str, Column], rows: list[Row], prices: list[float], *, are_energies: bool
) -> list[Band]:
    def second_at(row: Row, side: str) -> int:
        with table.at(row, columns[side]):
            return second_of_day(row.at(columns[side].index), table)

    def days_at(row: Row) -> list[int] | None:
        with table.at(row, columns["days"]):
            return days_of(row.at(columns["days"].index))

    starts = {second_at(row, "from") for row in rows if row.at(columns["from"].index) != ""}
    bands = []
    for row, price in zip(rows, prices, strict=True):
        has_times = any(row.at(columns[side].index) != "" for side in ("from", "to"))
        start = second_at(row, "from") % DAY_SECONDS if has_times else 0
        end = second_at(row, "to") if has_times else DAY_SECONDS
        if end + 60 in starts and (end + 60) % 300 == 0:  # 05:59 is the last minute before a band from 06:00
            end += 60
        if end <= start:
            end += DAY_SECONDS
        value = price * 3600 / (end - start) if are_energies else price
        bands.append(Band(row, start, end, value, days_at(row) if "days" in columns else None, has_times))
    return bands
