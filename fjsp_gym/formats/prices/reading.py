"""Any price file as a tariff, with an account of how it was read."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from fjsp_gym.formats.documents import parse_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.prices.bands import read_bands
from fjsp_gym.formats.prices.columns import first_dated_row, read_series
from fjsp_gym.formats.prices.moments import from_serial
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.prices.starting import starting_at
from fjsp_gym.formats.prices.timeline import tariff_of
from fjsp_gym.formats.tables.reading import WORKBOOKS, parse_csv, read_tables
from fjsp_gym.formats.tables.table import Row, Table, key_of, looks_numeric
from fjsp_gym.problem.errors import InputError, located, note
from fjsp_gym.problem.limits import within_limit
from fjsp_gym.problem.tariff import Tariff

Reading = tuple[Tariff, dict[str, str]]


def load_tariff(
    path: StrPath,
    *,
    start: str | datetime | None = None,
    hours: float | None = None,
    column: str | None = None,
    zone: str | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    dates: str | None = None,
) -> Tariff:
    """Read a tariff from a market's price file, a typed table of bands, or JSON.

    An `InputNote` warning says how the file was read.

    Args:
        path: A CSV file, a workbook or a JSON file.
        start: The clock time of hour 0. By default, it is that of the first row.
        hours: How many hours must have prices. By default, the whole file is read.
        column: Any unique part of the price column's header.
        zone: Any unique part of a zone's name, where several zones share the rows.
        unit: The prices' unit, such as "EUR/MWh" or "p/kWh", if the file states none.
        timezone: An IANA name such as "Europe/Berlin". It applies to times without an offset and to all exported times.
        dates: Either "dmy" or "mdy", if day and month cannot be told apart.

    Returns:
        The tariff, with its prices per kWh.

    Raises:
        InputError: The file cannot be read, is ambiguous without a further argument, or lacks prices for some of the
            hours asked for.
    """
    return noted(path, read_prices(path, PriceOptions(start, hours, column, zone, unit, timezone, dates)))


def noted(place: object, reading: Reading) -> Tariff:
    note(f"{place}: " + "; ".join(f"{key}: {text}" for key, text in reading[1].items()))
    return reading[0]


def read_prices(path: StrPath, options: PriceOptions) -> Reading:
    with located(path):
        if Path(path).suffix.lower() in (*WORKBOOKS, ".xls", ".ods"):
            tables = read_tables(Path(path))
            named = [each for each in tables if key_of(each.name) in ("tariff", "prices")]
            dated = named or [each for each in tables if first_dated_row(each) is not None] or tables[:1]
            if len(dated) > 1:
                raise InputError(
                    f"{' and '.join(each.place for each in dated)} all hold prices; name the right one 'prices'"
                )
            return read_price_table(dated[0], options, {})
        text = read_text(path)
        if not text.lstrip().startswith(("{", "[")):
            return read_price_table(parse_csv(text, Path(path).stem), options, {})
        document = parse_json(text)
        for key in ("instance", "tariff"):
            document = document.get(key, document) if isinstance(document, dict) else document
        if isinstance(document, dict) and "starts" in map(key_of, document):
            return _placed(Tariff.from_dict(document), {"unit": "per kWh"}, options)
        table, about = _json_table(document, Path(path).stem)
        return read_price_table(table, options, {}, about)


def read_price_table(table: Table, options: PriceOptions, settings: dict[str, Any], about: str = "") -> Reading:
    first = first_dated_row(table)
    if first is None:
        _restore_dates(table)
        first = first_dated_row(table)
    if first is None:
        return _placed(*read_bands(table, options, settings), options)
    within_limit("price rows", len(table.rows))
    series = read_series(table, first, options, about)
    tariff, remarks = tariff_of(table, series, options)
    return tariff, {"column": remarks["column"], "unit": series.unit.text} | remarks


def _restore_dates(table: Table) -> None:
    """Only in the first column, and only if every number in it is a date."""
    rows = [row for row in table.rows if looks_numeric(row.at(0))]
    with suppress(InputError):
        moments = [from_serial(table.number(row.at(0))) for row in rows]
        for row, moment in zip(rows, moments if all(moments) else (), strict=False):
            row.cells[0] = moment  # type: ignore[index]


def _placed(tariff: Tariff, remarks: dict[str, str], options: PriceOptions) -> Reading:
    placed = starting_at(tariff, options)
    if options.hours is not None and options.hours > placed.horizon + 1e-9:
        raise InputError(f"there is no price after hour {placed.end:g}; choose a --deadline or --hours of at most that")
    usual = {24: "00:00", 168: "Monday 00:00"}.get(placed.end, "hour 0") if placed.repeat else "hour 0"  # type: ignore[call-overload]
    period = f"repeats every {placed.end:g} hours" if placed.repeat else f"{placed.end:g} hours"
    return placed, remarks | {"period": f"{period} from {placed.origin or options.start or usual}"} | (
        {"times": placed.timezone} if placed.timezone else {}
    )


def _json_table(document: Any, name: str) -> tuple[Table, str]:
    """The document's longest list of records, or its longest parallel lists; and all its other text."""
    candidates = list(_record_lists(document, 0))
    if not candidates:
        raise InputError("the JSON holds no list of times and prices")
    records = [dict(_flat(record, "", 0)) for record in max(candidates, key=len)]
    keys = list(dict.fromkeys(key for record in records for key in record))
    within_limit("table cells", len(keys) * len(records))
    rows = [Row(n, [record.get(key, "") for key in keys]) for n, record in enumerate(records, 1)]
    about = " ".join(
        str(value)
        for key, value in _flat(document, "", 0)
        if any(word in key.casefold() for word in ("unit", "currency"))
    )
    return Table(name, "", [Row(0, keys), *rows], ","), about


def _record_lists(value: Any, depth: int) -> Iterator[list[dict[str, Any]]]:
    if isinstance(value, list) and value and all(isinstance(each, dict | list) for each in value):
        yield [
            each if isinstance(each, dict) else {f"column {n}": cell for n, cell in enumerate(each, 1)}
            for each in value
        ]
    if isinstance(value, Mapping):
        lists = {
            key: each
            for key, each in value.items()
            if isinstance(each, list) and each and not isinstance(each[0], dict | list)
        }
        longest = {key: each for key, each in lists.items() if len(each) == max(map(len, lists.values()))}
        if len(longest) > 1:
            yield [dict(zip(longest, cells, strict=True)) for cells in zip(*longest.values(), strict=True)]
    for inner in value.values() if isinstance(value, Mapping) else value[:20] if isinstance(value, list) else ():
        if depth < 8:
            yield from _record_lists(inner, depth + 1)


def _flat(value: Any, prefix: str, depth: int) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping) and depth < 8:
        for key, inner in value.items():
            yield from _flat(inner, f"{prefix}.{key}" if prefix else key, depth + 1)
    elif not isinstance(value, list | Mapping):
        yield prefix, "" if value is None else value.strip() if isinstance(value, str) else value
