"""A table with a row per price as one series of dated prices."""

import re
from dataclasses import dataclass

from fjsp_gym.formats.cells.table import Column, Row, Table, key_of, looks_numeric, text_of
from fjsp_gym.formats.cells.units import Unit, unit_in
from fjsp_gym.formats.dates.headers import words_in
from fjsp_gym.formats.prices.layouts import column_name, titles_of
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.remarks import NAMED_ROWS, Remarks, row_numbers_text
from fjsp_gym.formats.prices.row_times import Entry, Undated, read_times, with_elapsed_times
from fjsp_gym.formats.prices.selection import SAMPLE_ROWS, is_missing, one_series, price_column, share_of
from fjsp_gym.formats.prices.time_columns import TimeColumns, find_time_columns
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.limits import MOST, within_limit

_METER_WORDS = re.compile(r"stand\b|reading|register|cumul|kumul|total|index|lectura")
_LEAST_METER_READINGS = 4  # distinct ones; fewer values may rise by chance
_NORD_POOL_PRICES = "entryperarea"  # the key in its JSON, whose published schema says that they are per MWh


@dataclass
class Series:
    table: Table
    entries: list[Entry]
    undated: list[Undated]
    unit: Unit
    time_columns: list[Column]
    price_column: Column
    labels: list[Column]
    titles: str
    marks_ends: bool  # its times are those at which the prices end
    remarks: Remarks


def read_series(table: Table, first: int, options: PriceOptions, titles: str) -> Series:
    """Read the rows from `first` on. `titles` is what else the file says, which may name a unit or a time zone."""
    body = table.rows[first:]
    header_rows = _header_rows(table.rows[:first], options)
    columns = _columns(header_rows, width=max(len(row.cells) for row in body[:SAMPLE_ROWS]))
    titles += titles_of([row for row in table.rows[:first] if row not in header_rows])
    sample = body[:SAMPLE_ROWS] + body[:: len(table.rows) // SAMPLE_ROWS | 1]
    time_columns = find_time_columns(table, columns, sample, options)
    others = [column for column in columns if column not in time_columns.used]
    rows: list[Row] = []
    summaries: list[Row] = []
    for row in body:
        (summaries if time_columns.is_summary(row) else rows).append(row)

    rows, wanted, choices = one_series(rows, others, time_columns.time_of, options)
    labels = [column for column in others if share_of(rows, column, looks_numeric) <= 0.5]
    prices = price_column([column for column in others if column not in labels], wanted, options)
    _require_few_enough_steps(rows, prices, time_columns, options)
    times = read_times(table, rows, time_columns, options)
    first_labels = {column: text_of(rows[0].at(column.index)) for column in labels}
    unit = _unit_of(prices, list(first_labels.values()), titles, options)
    unit_column = None
    if not (options.given_unit or options.is_power or options.is_co2 or unit_in(prices.header)):
        unit_column = next((column for column, label in first_labels.items() if unit_in(label)), None)
    entries = [_priced(table, entry, prices, unit, unit_column) for entry in times.entries]
    if time_columns.slot:
        entries = with_elapsed_times(entries, time_columns.slot)
    if options.is_power:
        _require_power(prices, entries, unit, options)

    remarks = {"column": prices.header, "unit": unit.text} | choices
    remarks["time column"] = _time_columns_text(time_columns, times.marks_ends)
    return Series(
        table=table,
        entries=entries,
        undated=times.undated,
        unit=unit,
        time_columns=time_columns.read_from,
        price_column=prices,
        labels=labels,
        titles=titles + times.zone_title,
        marks_ends=times.marks_ends,
        remarks=remarks | times.remarks | _left_out(summaries),
    )


def _require_few_enough_steps(rows: list[Row], prices: Column, columns: TimeColumns, options: PriceOptions) -> None:
    """Where the whole file is needed, each time with a price becomes a step. Count them before their dates are read."""
    needs_the_whole_file = options.start is None and options.hours is None and not options.stops_at_gaps
    if needs_the_whole_file and len(rows) > MOST["price steps"]:
        within_limit("price steps", len({columns.time_of(row) for row in rows if looks_numeric(row.at(prices.index))}))


def _header_rows(above: list[Row], options: PriceOptions) -> list[Row]:
    """The header is the row above the data. If that only adds to the one above it, as units do, it is both."""
    if len(above) > 1 and {"string", "number"} <= set(map(key_of, above[-1].cells)):
        above = above[:-1]  # ISO New England gives each column's type under its name
    if not above or len(above[-1].cells) == 1:
        return []
    if len(above) > 1 and _continues(above[-2], above[-1], options):
        return above[-2:]
    return above[-1:]


def _continues(upper: Row, lower: Row, options: PriceOptions) -> bool:
    def has_a_unit(row: Row) -> bool:
        return options.unit_in(" ".join(map(text_of, row.cells))) is not None

    adds_the_units = has_a_unit(lower) and not has_a_unit(upper) and "" not in upper.cells
    return len(upper.cells) >= len(lower.cells) and (lower.at(0) == "" or adds_the_units)


def _columns(header_rows: list[Row], width: int) -> list[Column]:
    columns = []
    for index in range(width):
        words = [word for row in header_rows for word in text_of(row.at(index)).split()]
        columns.append(Column(index, column_name(" ".join(words), index), ""))
    return columns


def _unit_of(prices: Column, labels: list[str], titles: str, options: PriceOptions) -> Unit:
    """Find the unit in the header, in the labels of the first row, or in the titles."""
    texts = [prices.header, *labels, titles]
    implied = "/MWh" if _NORD_POOL_PRICES in prices.header.casefold() else ""
    unit = options.given_unit or next(filter(None, map(options.unit_in, [*texts, implied])), None)
    if unit is None:
        raise InputError(f"the column {prices.header!r} states no unit; give --unit as {options.unit_choices}")
    # A hundredth in lower case, as in `c/kWh`, takes no currency from elsewhere.
    lacks_a_currency = unit.text.startswith("per") or (unit.currency is None and not unit.text[0].islower())
    if lacks_a_currency and not options.is_power and (currency := _currency_in([words_in(prices.header), *texts])):
        return unit._replace(currency=currency, text=f"{currency} {unit.text}")
    return unit


def _currency_in(texts: list[str]) -> str | None:
    """Find the code or the sign of a currency that stands apart from any unit."""
    for word in re.findall(r"[^\W\d_]+|[€$£]", " ".join(texts)):
        unit = unit_in(f"{word}/kWh") if len(word) == 3 or not word.isalpha() else None
        if unit and unit.currency and unit.divisor == 1:
            return unit.currency
    return None


def _priced(table: Table, entry: Entry, prices: Column, unit: Unit, unit_column: Column | None) -> Entry:
    cell = entry.row.at(prices.index)
    try:
        if unit_column and (own := unit_in(text_of(entry.row.at(unit_column.index)))):
            if own.currency not in (None, unit.currency):
                raise InputError(f"is in {own.text}, unlike the first row; choose one unit with --zone")
            unit = own
        return entry if is_missing(cell) else entry._replace(price=table.number(cell) / unit.divisor)
    except InputError as error:
        return entry._replace(fault=f"{table.where(entry.row, prices)}: {error}")


def _require_power(column: Column, entries: list[Entry], unit: Unit, options: PriceOptions) -> None:
    header = column.header.casefold()
    values = [entry.price for entry in entries if entry.price is not None]
    only_rise = len(set(values)) >= _LEAST_METER_READINGS and values == sorted(values)
    if unit.is_energy and _METER_WORDS.search(header) and only_rise:
        raise InputError(
            f"the column {column.header!r} only rises, as a meter's readings do; give the differences between them"
        )
    if re.search(r"/ ?kwp", header) and not options.given_unit:
        raise InputError(
            f"the column {column.header!r} is per kWp; multiply it by the size of the plant, and take '/kWp' out of "
            "its header"
        )


def _time_columns_text(columns: TimeColumns, marks_ends: bool) -> str:
    headers = " with ".join(column.header for column in columns.read_from)
    return headers if columns.slot else f"{headers}, as each price's {'end' if marks_ends else 'start'}"


def _left_out(summaries: list[Row]) -> Remarks:
    numbers = sorted({row.number for row in summaries if any(map(looks_numeric, row.cells))})
    if not numbers:
        return {}
    more = ", ..." if len(numbers) > NAMED_ROWS else ""
    return {"left out": f"row {row_numbers_text(numbers)}{more}, without a time"}
