"""Finding the times and the prices in a table of any market."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from fjsp_gym.formats.prices.moments import Calendar, halves, has_time_of_day, hours_of_day, is_dated
from fjsp_gym.formats.prices.options import UNIT_CHOICES, PriceOptions, Unit, unit_in
from fjsp_gym.formats.tables.table import Column, Row, Table, hours_in, key_of, looks_numeric, text_of
from fjsp_gym.problem.errors import InputError, brief

_MISSING = {"", "-", "–", "--", "n/a", "n/e", "na", "nan", "null", "none", "#n/a"}
_PRICE_WORDS = re.compile(
    r"pri[cjsx]|preis|pre[cçz]|cena|hinta|tarif|rate|lb?mp|rrp|spot|auction|value|cost|per ?area", re.IGNORECASE
)
_END_WORDS = re.compile(r"(?<![a-z])(?:end|ending|ends|to|bis|until|till|ende|fin)(?![a-z])")
_HOUR_WORDS = re.compile(r"hour|stunde|heure|hora|\bora\b|time|zeit|\bhe\b|\bhr\b", re.IGNORECASE)
_IMPLIED_UNITS = {"entryperarea": "/MWh"}  # keys of published schemas that fix their unit
_SAMPLE = 400


class PriceRow(NamedTuple):
    row: Row
    start: datetime
    end: datetime | None
    price: float | None  # per kWh; None where the file has none


@dataclass
class Series:
    entries: list[PriceRow]
    unit: Unit
    zone_hint: str  # the header of its times
    marks_ends: bool  # its times are those at which the prices end
    remarks: dict[str, str]


def _is_epoch(cell: Any) -> bool:
    digits = text_of(cell)
    return digits.isascii() and digits.isdigit() and len(digits) in (10, 13) and digits[0] in "12"


def _is_stamp(cell: Any) -> bool:
    return _is_epoch(cell) or is_dated(halves(cell)[0])


def first_dated_row(table: Table) -> int | None:
    """A title may hold a date too, so the next row must have one in the same place, and a number must stand beside."""
    for n, row in enumerate(table.rows[:60]):
        following = table.rows[min(n + 1, len(table.rows) - 1)]
        stamps = [index for index, cell in enumerate(row.cells) if _is_stamp(cell) and _is_stamp(following.at(index))]
        if stamps and any(
            looks_numeric(cell) and not _is_epoch(cell) for each in table.rows[n : n + 200] for cell in each.cells
        ):
            return n
    return None


def read_series(table: Table, first: int, options: PriceOptions, about: str) -> Series:
    """`about` is what else the file says, which may name a unit or a currency."""
    columns, about = _columns(table, first, about)
    sample = table.rows[first :: max(len(table.rows) // _SAMPLE, 1) | 1] + table.rows[first : first + _SAMPLE]
    times = _Times(table, first, columns, sample, options)
    rows = times.rows
    others = [column for column in columns if column not in times.used]
    remarks: dict[str, str] = {}
    rows, wanted = _of_one_zone(rows, others, times, options, remarks)
    column = _price_column([each for each in others if _share(rows, each, looks_numeric) > 0.5], wanted)
    unit = _unit(column, [text_of(rows[0].at(each.index)) for each in others], about, options)
    entries = []
    for row in rows:
        cell = row.at(column.index)
        try:
            price = None if key_of(cell) in _MISSING else table.number(cell) / unit.divisor
        except InputError as error:
            raise InputError(f"{table.where(row, column)}: {error}") from None
        entries.append(PriceRow(row, *times.of(row), price))
    remarks = {"column": column.header, **remarks} | ({"dates": times.calendar.remark} if times.calendar.remark else {})
    return Series(entries, unit, " ".join(each.header for each in times.used[:2]), times.marks_ends, remarks)


def _columns(table: Table, first: int, about: str) -> tuple[list[Column], str]:
    """The header is the row above the data; if that holds only units, the one above it too."""
    width = max(len(row.cells) for row in table.rows[first : first + _SAMPLE])
    above = table.rows[:first]
    header = above[-1:] if above and len(above[-1].cells) > 1 else []
    if (
        header
        and len(above) > 1
        and len(above[-2].cells) >= len(header[0].cells)
        and (
            header[0].at(0) == ""
            or (
                unit_in(" ".join(map(text_of, header[0].cells)))
                and not unit_in(" ".join(map(text_of, above[-2].cells)))
                and "" not in above[-2].cells
            )
        )
    ):
        header = above[-2:]
    titles = " ".join(text_of(cell) for row in above[: len(above) - len(header)] for cell in row.cells)
    names = [" ".join(" ".join(text_of(row.at(index)) for row in header).split()) for index in range(width)]
    return [Column(index, name or f"column {index + 1}", "") for index, name in enumerate(names)], f"{about} {titles}"


def _share(rows: list[Row], column: Column, test: Any) -> float:
    """Among the cells that are not missing."""
    cells = [row.at(column.index) for row in rows[:: max(len(rows) // _SAMPLE, 1) | 1]]
    cells = [cell for cell in cells if key_of(cell) not in _MISSING]
    return sum(map(bool, map(test, cells))) / max(len(cells), 1)


def _says_end(column: Column) -> bool:
    return _END_WORDS.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.header).casefold()) is not None


def _time_of_day(cell: Any) -> float | None:
    start = re.split(r"\s*[-–]\s*", cell)[0] if isinstance(cell, str) else cell
    return hours_in(start) if hours_in(start) is not None else hours_of_day(text_of(start))


class _Times:
    """The columns that say when: an interval, a start and perhaps an end, or a date and a time of day."""

    def __init__(
        self, table: Table, first: int, columns: list[Column], sample: list[Row], options: PriceOptions
    ) -> None:
        self._table = table
        stamps = [column for column in columns if _share(sample, column, _is_stamp) > 0.5]
        if not stamps:
            raise InputError(f"{table.where(table.rows[first])}: no column holds a date in most rows from here on")

        def merit(column: Column) -> tuple[bool, ...]:
            cells = [row.at(column.index) for row in sample]
            is_timed = any(_is_epoch(cell) or has_time_of_day(halves(cell)[0]) for cell in cells)
            return len(set(cells)) > 1, is_timed, not _says_end(column), "utc" in column.header.casefold()

        self._start = max(stamps, key=merit)
        is_timed = merit(self._start)[1]
        alike = [each for each in stamps if merit(each)[1] and merit(each)[3] == merit(self._start)[3]]
        self._end = (
            next((each for each in alike if _says_end(each) and each != self._start), None) if is_timed else None
        )
        self._time = (
            None
            if is_timed
            else next((each for each in columns if each not in stamps and self._is_time(each, sample)), None)
        )
        self.marks_ends = _says_end(self._time or self._start) and not re.search(
            r"from|von|start", (self._time or self._start).header, re.IGNORECASE
        )
        self.used = list(dict.fromkeys(filter(None, (self._start, self._time, *stamps))))
        self.rows = self._dated_rows(table.rows[first:])
        self.calendar = Calendar([halves(row.at(self._start.index))[0] for row in self.rows], options.dates)
        self._shift = 0.0
        if self._time and all(
            looks_numeric(row.at(self._time.index)) or "00" in text_of(row.at(self._time.index)) for row in self.rows
        ):
            hours = {
                _time_of_day(row.at(self._time.index)) for row in self.rows if text_of(row.at(self._time.index)) != "25"
            }
            if 0 not in hours and 24 in hours:  # hours numbered from 1 end at their number
                self._shift, self.marks_ends = -1.0, False

    @staticmethod
    def _is_time(column: Column, sample: list[Row]) -> bool:
        if _share(sample, column, looks_numeric) > 0.5:
            return (
                bool(_HOUR_WORDS.search(column.header))
                and not unit_in(column.header)
                and not _PRICE_WORDS.search(column.header)
            )
        return (
            _share(
                sample,
                column,
                lambda cell: (
                    hours_in(cell) is not None or re.match(r"\d{1,2}(:\d\d|\s*[-–]\s*\d|\s*[ap]m)", key_of(cell))
                ),
            )
            > 0.8
        )

    def _dated_rows(self, rows: list[Row]) -> list[Row]:
        """A footer and a repeated header are dropped; a broken date among the others is an error."""
        is_dated_row = [_is_stamp(row.at(self._start.index)) for row in rows]
        last = len(rows) - is_dated_row[::-1].index(True)
        for row, is_good in zip(rows[: last + 1], is_dated_row, strict=False):
            cell = row.at(self._start.index)
            if (
                not is_good
                and any(map(looks_numeric, row.cells))
                and (row is not rows[min(last, len(rows) - 1)] or re.match(r"\d", text_of(cell)))
            ):
                raise InputError(
                    f"{self._table.where(row, self._start)}: {brief(text_of(cell))} is not a date and time"
                )
        return [row for row, is_good in zip(rows, is_dated_row, strict=True) if is_good]

    def key(self, row: Row) -> tuple[Any, Any]:
        return row.at(self._start.index), self._time and row.at(self._time.index)

    def of(self, row: Row) -> tuple[datetime, datetime | None]:
        start, end = halves(row.at(self._start.index))
        column = self._start
        try:
            moment = self._moment(start)
            assert moment is not None
            if self._time:
                column, hours = self._time, _time_of_day(row.at(self._time.index))
                if hours is None:
                    raise InputError(f"{brief(text_of(row.at(column.index)))} is no time of day")
                return moment + timedelta(seconds=round(3600 * (hours + self._shift))), None
            column = self._end or column
            return moment, self._moment(row.at(self._end.index) if self._end else end)
        except InputError as error:
            raise InputError(f"{self._table.where(row, column)}: {error}") from None

    def _moment(self, cell: Any) -> datetime | None:
        return datetime.fromtimestamp(int(text_of(cell)[:10]), UTC) if _is_epoch(cell) else self.calendar.read(cell)


def _pick(kind: str, wanted: str, names: list[str]) -> int:
    """The name that is `wanted`, or that is so but for its unit, or the only one that contains it."""
    keys, part = [key_of(name) for name in names], key_of(wanted)
    for fits in (lambda key: key == part, lambda key: re.split(r"\s*[(\[]", key)[0] == part, lambda key: part in key):
        found = [n for n, key in enumerate(keys) if fits(key)]
        if len(found) == 1:
            return found[0]
    choices = "; ".join(names[n] for n in found or range(len(names)))
    raise InputError(
        f"{brief(wanted)} fits {'several' if found else 'no'} {kind}s; choose with --{kind} from: {choices}"
    )


def _of_one_zone(
    rows: list[Row], others: list[Column], times: _Times, options: PriceOptions, remarks: dict[str, str]
) -> tuple[list[Row], str | None]:
    """Keep one zone's rows, if several share the times. Return them, and what is left to pick the column by."""
    if max(Counter(map(times.key, rows)).values()) == 1 or len(set(map(times.key, rows))) > 0.8 * len(rows):
        return rows, options.column or options.zone
    texts = [column for column in others if _share(rows, column, looks_numeric) < 0.5] or [
        each for each in others if not unit_in(each.header) and not _PRICE_WORDS.search(each.header)
    ]
    for column in texts:
        zones = list(dict.fromkeys(text_of(row.at(column.index)) for row in rows))
        if 1 < len(zones) < len(rows) and len({(times.key(row), row.at(column.index)) for row in rows}) > 0.8 * len(
            rows
        ):
            is_for_zone = (
                options.zone is None
                and any(key_of(options.column or "\0") in key_of(zone) for zone in zones)
                and not any(key_of(options.column) in key_of(each.header) for each in others)
            )
            wanted = options.column if is_for_zone else options.zone
            if wanted is None:
                raise InputError(
                    f"it holds prices for {len(zones)} zones; choose with --zone from: {'; '.join(zones[:60])}"
                )
            remarks["zone"] = zone = zones[_pick("zone", wanted, zones)]
            return [
                row for row in rows if text_of(row.at(column.index)) == zone
            ], None if is_for_zone else options.column
    return rows, options.column or options.zone


def _price_column(numeric: list[Column], wanted: str | None) -> Column:
    if not numeric:
        raise InputError("no column holds prices")
    if wanted is not None:
        return numeric[_pick("column", wanted, [column.header for column in numeric])]
    likely = (
        [each for each in numeric if unit_in(each.header)]
        or [each for each in numeric if _PRICE_WORDS.search(each.header)]
        or numeric
    )
    if len(likely) > 1:
        raise InputError(
            f"it has {len(likely)} columns of prices; choose with --column, by any unique part, from: "
            f"{'; '.join(each.header for each in likely)}"
        )
    return likely[0]


def _unit(column: Column, neighbours: list[str], about: str, options: PriceOptions) -> Unit:
    implied = next((unit for key, unit in _IMPLIED_UNITS.items() if key in column.header.casefold()), "")
    unit = options.given_unit or next(filter(None, map(unit_in, (column.header, *neighbours, about, implied))), None)
    if unit is None:
        raise InputError(f"the column {column.header!r} states no unit; give --unit as {UNIT_CHOICES}")
    if (unit.currency is None and not unit.text[0].islower()) or unit.text.startswith("per"):
        words = re.findall(r"[^\W\d_]+|[€$£]", " ".join((column.header, *neighbours, about)))
        named = next(
            (
                found
                for word in words
                if len(word) == 3 or not word.isalpha()
                if (found := unit_in(f"{word}/kWh")) and found.currency and found.divisor == 1
            ),
            None,
        )
        if named:
            return unit._replace(currency=named.currency, text=f"{named.currency} {unit.text}")
    return unit
