"""Any price file as a tariff, with an account of how it was read."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from fjsp_gym.formats.cells.reading import WORKBOOKS, parse_csv, read_tables
from fjsp_gym.formats.cells.table import Table, key_of
from fjsp_gym.formats.dates.clock_times import WEEK_HOURS
from fjsp_gym.formats.dates.spellings import is_timestamp
from fjsp_gym.formats.documents import parse_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.prices.bands import read_bands
from fjsp_gym.formats.prices.bill import Bill
from fjsp_gym.formats.prices.dated_tariff import tariff_of
from fjsp_gym.formats.prices.entsoe_xml import entsoe_table
from fjsp_gym.formats.prices.forecast import hours_to_keep, with_forecast
from fjsp_gym.formats.prices.json_lists import json_table
from fjsp_gym.formats.prices.layouts import first_dated_row, long_form
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.parts import ROUNDING_ERROR
from fjsp_gym.formats.prices.remarks import FORECAST_ADVICE, Reading, Remarks, remarks_text
from fjsp_gym.formats.prices.selection import pick
from fjsp_gym.formats.prices.series import read_series
from fjsp_gym.formats.prices.starting import starting_at
from fjsp_gym.formats.prices.urdb import read_urdb, urdb_rate
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located, note
from fjsp_gym.problem.limits import MOST, within_limit
from fjsp_gym.problem.tariff import Tariff

_CSV_ROW = re.compile(r'(?:[^"\n]++|"[^"]*+"?)++')  # whose quoted cells may hold line breaks
_LETTER_OR_DIGIT = re.compile(r"\w")
_FIRST_MOMENTS = {24.0: "00:00", WEEK_HOURS: "Monday 00:00"}  # of a tariff that repeats, by its length


def load_tariff(
    path: StrPath,
    *,
    start: str | datetime | None = None,
    hours: float | None = None,
    column: str | None = None,
    zone: str | Sequence[str] | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    dates: str | None = None,
    time_column: str | None = None,
    times: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    forecast: bool = False,
) -> Tariff:
    """Read a tariff from a market's price file, a typed table of bands, or JSON.

    An `InputNote` warning says how the file was read.

    Args:
        path: A CSV file, a workbook or a JSON file.
        start: The clock time of hour 0. By default, it is that of the first row.
        hours: How many hours must have prices. By default, the whole file is read.
        column: Any unique part of the price column's header.
        zone: Any unique part of a label, such as a zone's name, that the rows to read must have; or a list of such.
        unit: The prices' unit, such as "EUR/MWh" or "p/kWh", if the file states none.
        timezone: An IANA name such as "Europe/Berlin". It applies to times without an offset and to all exported times.
        dates: Either "dmy" or "mdy", if day and month cannot be told apart.
        time_column: Any unique part of the header of the times, or of the numbers of a day's intervals.
        times: Either "start" or "end": which side of its price's interval a time marks.
        sheet: Any unique part of the name of the workbook's sheet.
        encoding: That of a text file that is not in Unicode, such as "gbk".
        forecast: Whether to continue the prices up to `hours`, or else for a week, as `forecast_prices` does. The
            file's prices before `start` count towards that.

    Returns:
        The tariff, with its prices per kWh.

    Raises:
        InputError: The file cannot be read, is ambiguous without a further argument, or lacks prices for some of the
            hours asked for.
    """
    options = PriceOptions(
        start=start,
        hours=hours,
        column=column,
        zone=zone,
        unit=unit,
        timezone=timezone,
        dates=dates,
        time_column=time_column,
        times=times,
        sheet=sheet,
        encoding=encoding,
    )
    if not forecast:
        return noted(path, read_prices(path, options))
    reading = read_prices(path, replace(options, hours=None, keeps_history=True, may_miss_start=True))
    noted(path, reading)
    with located(path):
        bill = Bill.of_reading(reading, Path(path).stem)
        if reading.tariff.repeat:
            return reading.tariff
        needed = hours or hours_to_keep(bill, None)
        return with_forecast(bill, needed).tariff(needed)


def noted(place: object, reading: Reading) -> Tariff:
    """Say in a note how a tariff was read, and return it."""
    note(remarks_text(place, reading.remarks))
    return reading.tariff


def read_prices(path: StrPath, options: PriceOptions) -> Reading:
    file = Path(path)
    with located(path):
        if file.suffix.lower() in (*WORKBOOKS, ".xls", ".ods"):
            return read_price_table(_sheet_of(read_tables(file), options), options, {})
        if options.sheet is not None:
            raise InputError("is no workbook, so it takes no --sheet")
        text = read_text(path, options.encoding)
        if re.match(r"\s*<(\?xml|\w+_MarketDocument)", text):
            return read_price_table(entsoe_table(text, file.stem), options, {})
        if text.lstrip().startswith(("{", "[")):
            return _read_json(text, file.stem, options)
        _require_few_enough_rows(text)
        return read_price_table(parse_csv(text, file.stem), options, {})


def _require_few_enough_rows(text: str) -> None:
    """Count the rows of a long CSV file before it is parsed, which takes many times its size in memory."""
    if text.count("\n") >= MOST["price rows"]:
        are_filled = (_LETTER_OR_DIGIT.search(text, *row.span()) is not None for row in _CSV_ROW.finditer(text))
        within_limit("price rows", sum(are_filled))


def _read_json(text: str, name: str, options: PriceOptions) -> Reading:
    """Read a URDB tariff, a tariff of our own, alone or within a shop or a result, or any lists of prices."""
    lines = text.strip().split("\n")
    if len(lines) > 1 and all(line.startswith("{") and line.rstrip().endswith("}") for line in lines):
        text = f"[{','.join(lines)}]"  # a record on each line
    document = parse_json(text)
    if rate := urdb_rate(document, options):
        return started(*read_urdb(rate, options), replace(options, start=None))
    for key in ("instance", "tariff"):
        if isinstance(document, dict) and isinstance(document.get(key), dict | list):
            document = document[key]
    if isinstance(document, dict) and "starts" in map(key_of, document):
        return started(Tariff.from_dict(document), {"unit": "per kWh"}, options)
    table, titles = json_table(document, name)
    return read_price_table(table, options, {}, titles)


def _sheet_of(sheets: list[Table], options: PriceOptions) -> Table:
    """Choose the sheet that is asked for, or one named as prices, or one with dates, or else the first."""
    if options.sheet is not None:
        return sheets[pick("sheet", options.sheet, [sheet.name for sheet in sheets])]
    named = [sheet for sheet in sheets if key_of(sheet.name) in ("tariff", "prices")]
    priced = named or [sheet for sheet in sheets if first_dated_row(long_form(sheet, "", options)[0]) is not None]
    return _joined(priced) if len(priced) > 1 else (priced or sheets)[0]


def _joined(sheets: list[Table]) -> Table:
    """Join sheets that have one header and different first times, such as the months of a year."""
    tops = []
    bodies = []
    for sheet in sheets:
        if first := first_dated_row(sheet):
            tops.append(sheet.rows[:first])
            bodies.append([row._replace(sheet=sheet.place) for row in sheet.rows[first:]])
    headers = {tuple(top[-1].cells) for top in tops}
    first_times = {next(filter(is_timestamp, body[0].cells)) for body in bodies}
    if len(headers) > 1 or len(first_times) < len(sheets):
        names = "; ".join(sheet.name for sheet in sheets)
        raise InputError(f"{len(sheets)} sheets hold prices; choose with --sheet from: {names}")
    return Table(sheets[0].name, "", tops[0] + [row for body in bodies for row in body])


def read_price_table(table: Table, options: PriceOptions, settings: dict[str, Any], titles: str = "") -> Reading:
    """Read a table in any layout. `settings` are those of a shop's workbook, and `titles` what else the file says."""
    within_limit("price rows", len(table.rows))
    table, titles = long_form(table, titles, options)
    first = first_dated_row(table)
    if first is None:
        return started(*read_bands(table, options, settings, titles), options)
    return tariff_of(read_series(table, first, options, titles), options)


def started(tariff: Tariff, remarks: Remarks, options: PriceOptions) -> Reading:
    """Give a tariff that was read whole its hour 0, and check that it lasts for the hours needed."""
    clock = clock_of(tariff.replace(timezone=options.timezone or tariff.timezone)) if tariff.origin else None
    lead = 0.0
    if options.may_miss_start and clock and not tariff.repeat and isinstance(options.start_moment, datetime):
        lead = -clock.hour_of(options.start_moment if clock.zone else options.start_moment.replace(tzinfo=None))
        options = replace(options, start=None)
    is_dated = clock is not None and not tariff.repeat
    tariff = starting_at(tariff, options)
    if options.hours is not None and options.hours > tariff.horizon + ROUNDING_ERROR:
        advice = "choose" if options.is_power else f"{FORECAST_ADVICE}, or choose"
        raise InputError(
            f"there is no price after hour {tariff.end:g}; {advice} a --deadline or --hours of at most that"
        )
    start = tariff.origin or options.start
    if tariff.repeat:
        period = f"repeats every {tariff.end:g} hours from {start or _FIRST_MOMENTS.get(tariff.end, 'hour 0')}"
    else:
        period = f"{tariff.end:g} hours from {start or 'hour 0'}"
    remarks = remarks | {"period": period}
    if tariff.timezone:
        remarks["times"] = tariff.timezone
    return Reading(tariff, remarks, is_dated=is_dated, lead=lead)
