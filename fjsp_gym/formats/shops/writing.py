"""A shop as tables, from which `reading.py` makes the same shop again."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.formats.cells.columns import EXACT_NAME, with_unit
from fjsp_gym.formats.cells.labels import labels_for, labels_of, unless_default
from fjsp_gym.formats.cells.writing import Rows, write_csv, write_workbook
from fjsp_gym.formats.dates.hours import duration_hours, moment_cell
from fjsp_gym.formats.file_sets import FileSet
from fjsp_gym.formats.lots import lots_of
from fjsp_gym.formats.shops.calendar_writing import CALENDAR_HEADERS, calendar_tables
from fjsp_gym.formats.shops.past_activities import PAST_ACTIVITIES, PAST_HEADER, history_rows
from fjsp_gym.formats.shops.settings import FORMAT, NEWER_FORMAT, NEWEST_FORMAT
from fjsp_gym.formats.shops.site import PROFILE_HEADER, PROFILES, profile_tables, site_settings, step_rows
from fjsp_gym.formats.shops.tariff_parts import PARTS_HEADER, TARIFF_PARTS, bill_settings, parts_tables
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.instance import Fixed, Instance, Job, further_rules

_Record = dict[str, Any]  # a row, by the headers of its columns
_DURATION_HEADERS = ("time (h)", "time per lot (h)", "restart time (h)")
_SHORT_DECIMALS = 4  # hours with more decimals are long to write
_MINUTE_DECIMALS = 6


def write_shop_workbook(instance: Instance, path: Path) -> None:
    write_workbook(path, _ShopWriter(instance).tables())


def write_shop_folder(instance: Instance, folder: Path) -> None:
    """Write every table, the empty ones too, so that none of an earlier shop stays behind."""
    optional_headers = CALENDAR_HEADERS | dict.fromkeys(PROFILES, PROFILE_HEADER)
    optional_headers |= {TARIFF_PARTS: PARTS_HEADER, PAST_ACTIVITIES: PAST_HEADER}
    emptied = {name: [header] for name, header in optional_headers.items() if (folder / f"{name}.csv").exists()}
    tables = emptied | _ShopWriter(instance).tables()
    with FileSet(folder, "shop", required="operations.csv", label="backup").replacing() as drafts:
        for name, rows in tables.items():
            write_csv(drafts / f"{name}.csv", rows)


class _ShopWriter:
    """The columns and tables of a later version are written only for a shop that needs that version."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._jobs, self._machines = labels_of(instance)
        tariff = instance.tariff
        self._is_newest = bool(instance.history or tariff.parts or tariff.co2 or bill_settings(tariff))
        self._is_newer = self._is_newest or bool(further_rules(instance))
        self._has_lots = bool(lots_of(instance))
        self._clock = clock_of(instance.tariff)
        self._moment_unit = None if self._clock else "h"

    def tables(self) -> dict[str, Rows]:
        instance = self._instance
        tariff = instance.tariff
        return {
            "operations": _in_minutes(_table_of(self._operations())),
            "machines": _in_minutes(_table_of(self._speeds())),
            "jobs": _table_of(self._orders()),
            **(calendar_tables(instance, self._machines) if self._is_newer else {}),
            "setups": _in_minutes([["machine", "from job", "to job", "time (h)"], *self._setups()]),
            "transport": _in_minutes([["from machine", "to machine", "time (h)"], *self._trips()]),
            "tariff": [
                ["from hour", "to hour", "price (per kWh)"],
                *step_rows(tariff.starts, tariff.end, tariff.prices),
            ],
            **(profile_tables(instance.site) if instance.site else {}),
            **parts_tables(tariff),
            **self._history(),
            "settings": _table_of(self._settings()),
        }

    def _history(self) -> dict[str, Rows]:
        history = self._instance.history
        return {PAST_ACTIVITIES: history_rows(history, self._jobs, self._machines, self._clock)} if history else {}

    def _format(self) -> str:
        if self._is_newest:
            return NEWEST_FORMAT
        return NEWER_FORMAT if self._is_newer else FORMAT

    def _operations(self) -> Iterator[_Record]:
        time_header = "time per lot (h)" if self._has_lots else "time (h)"
        for job_label, job in zip(self._jobs, self._instance.jobs, strict=True):
            for step, operation in enumerate(job.operations, 1):
                label = _label_of(operation.name)
                for option in operation.options:
                    yield {
                        "job": job_label,
                        "step": step,
                        "operation": label,
                        "machine": self._machines[option.machine],
                        time_header: option.time,
                        "load": option.load,
                        **(self._fixed(operation.fixed, option.machine) if self._is_newer else {}),
                        EXACT_NAME: _exact(operation.name, label),
                    }

    def _fixed(self, fixed: Fixed | None, machine: int) -> _Record:
        start_header = with_unit("fixed start", self._moment_unit)
        if fixed is None or fixed.machine != machine:
            return {start_header: None, "fixed speed": None}
        speeds = self._instance.machines[machine].speeds
        speed = speeds[fixed.speed]
        return {
            start_header: moment_cell(self._clock, fixed.start),
            "fixed speed": speed if speeds.count(speed) == 1 else f"#{fixed.speed + 1}",
        }

    def _speeds(self) -> Iterator[_Record]:
        for k, (label, machine) in enumerate(zip(self._machines, self._instance.machines, strict=True)):
            rules = {
                "at shift end": machine.at_shift_end.replace("-", " "),
                "restart time (h)": machine.restart and machine.restart.time,
                "restart power (kW)": machine.restart and machine.restart.power,
            }
            for speed, power in zip(machine.speeds, machine.power, strict=True):
                yield {
                    "machine": label,
                    "speed": speed,
                    "power (kW)": power,
                    "idle power (kW)": machine.idle_power,
                    "setup power (kW)": machine.setup_power,
                    **(rules if self._is_newer else {}),
                    EXACT_NAME: _exact(machine.name, unless_default(label, "machine", k)),
                }

    def _orders(self) -> Iterator[_Record]:
        for j, (label, job) in enumerate(zip(self._jobs, self._instance.jobs, strict=True)):
            terms = self._terms(job) if self._is_newer else {"release (h)": job.release}
            lot = {"part": job.part, "quantity": job.quantity} if self._has_lots else {}
            yield {"job": label, **lot, **terms, EXACT_NAME: _exact(job.name, unless_default(label, "job", j))}

    def _terms(self, job: Job) -> _Record:
        due = None if job.due is None else moment_cell(self._clock, job.due, end_of_day=True)
        return {
            with_unit("release", self._moment_unit): self._earliest(job.release),
            with_unit("due", self._moment_unit): due,
            "late cost (per h)": job.late_cost,
        }

    def _earliest(self, hour: float) -> str | float | None:
        return moment_cell(self._clock, hour) if hour else None

    def _setups(self) -> Rows:
        by_machine = zip(self._machines, self._instance.machines, strict=True)
        matrices = {label: machine.setup_times for label, machine in by_machine if machine.setup_times is not None}
        if len(matrices) == len(self._machines) > 1:
            first, *others = matrices.values()
            if all(np.array_equal(first, other) for other in others):
                return [[None, *row] for row in _matrix_rows(first, self._jobs)]
        return [[label, *row] for label, times in matrices.items() for row in _matrix_rows(times, self._jobs)]

    def _trips(self) -> Rows:
        transport = self._instance.transport
        return _matrix_rows(transport.times, self._machines) if transport else []

    def _settings(self) -> Iterator[_Record]:
        instance = self._instance
        tariff = instance.tariff
        yield _text_setting("format", self._format())
        yield _text_setting("name", instance.name)
        if self._is_newer:
            yield _setting(with_unit("now", self._moment_unit), self._earliest(instance.now))
            yield _setting("grid", _grid_text(instance.grid) if instance.grid else None)
        if instance.history:
            yield _text_setting("history", "yes")
        if instance.site:
            yield from (_setting(name, value) for name, value in site_settings(instance.site))
        yield _text_setting("idle from", instance.idle_from)
        yield _setting("transport power (kW)", instance.transport.power if instance.transport else 0.0)
        yield _text_setting("tariff repeats", "yes" if tariff.repeat else "no")
        yield _text_setting("currency", tariff.currency)
        yield _text_setting("origin", tariff.origin)
        yield _text_setting("timezone", tariff.timezone)
        yield from (_setting(name, value) for name, value in bill_settings(tariff).items())
        yield from (_text_setting("note", text) for text in instance.notes)


def _setting(name: str, value: Any) -> _Record:
    return {"setting": name, "value": value, EXACT_NAME: None}


def _text_setting(name: str, text: str | None) -> _Record:
    label = _label_of(text)
    return {"setting": name, "value": label, EXACT_NAME: _exact(text, label)}


def _grid_text(hours: float) -> str:
    minutes = f"{60 * hours:.0f} min"
    return minutes if duration_hours(minutes) == hours else f"{hours!r} h"


def _label_of(name: str | None) -> str | None:
    return labels_for([name], "unnamed")[0] if name else None


def _exact(name: str | None, name_as_read: str | None) -> str | None:
    """Return the cell for the column of exact names, which is empty if the name reads back without it."""
    return None if name == name_as_read else json.dumps(name)


def _table_of(records: Iterable[_Record]) -> Rows:
    """The records end with their exact names, a column that is left out if none is needed."""
    rows: Rows = []
    for record in records:
        if not rows:
            rows.append(list(record))
        rows.append(list(record.values()))
    needs_exact_names = any(row[-1] for row in rows[1:])
    return rows if needs_exact_names else [row[:-1] for row in rows]


def _matrix_rows(times: NDArray[np.float64], labels: list[str]) -> Rows:
    """Write a matrix as rows of from, to and time: the usual times, with None for all, and then the exceptions."""
    if len(times) > 2:
        rows, implied = _usual_times(times, labels)
        is_listed = times != implied
    else:
        rows = []
        is_listed = (times != 0) | ~np.eye(len(times), dtype=np.bool_) | (len(times) == 1)
    return rows + [[labels[a], labels[b], float(times[a, b])] for a, b in np.argwhere(is_listed).tolist()]


def _usual_times(times: NDArray[np.float64], labels: list[str]) -> tuple[Rows, NDArray[np.float64]]:
    """Return rows for a matrix's most common time and for those of its columns and rows, and the matrix they give."""
    everything = slice(None)
    parts: list[tuple[str | None, str | None, Any]] = [(None, None, everything)]
    parts += [(None, label, (everything, n)) for n, label in enumerate(labels)]
    parts += [(label, None, n) for n, label in enumerate(labels)]
    is_off_diagonal = ~np.eye(len(times), dtype=np.bool_)
    implied = np.zeros_like(times)
    rows: Rows = []
    for before, after, part in parts:
        own = times[part][is_off_diagonal[part]]
        values, counts = np.unique(own, return_counts=True)
        rows_saved = counts.max() - (own == implied[part][is_off_diagonal[part]]).sum()
        if not rows or rows_saved > 1:
            usual = float(values[counts.argmax()])
            implied[part] = usual
            rows.append([before, after, usual])
    np.fill_diagonal(implied, 0)
    return rows, implied


def _in_minutes(table: Rows) -> Rows:
    """Write the durations in minutes, if they are then shorter to write and read back exactly."""
    header, *body = table
    for n in [n for n, name in enumerate(header) if name in _DURATION_HEADERS]:
        in_minutes = {row[n]: round(row[n] * 60, _MINUTE_DECIMALS) for row in body if row[n] is not None}
        are_exact = all(minutes / 60 == hours for hours, minutes in in_minutes.items())
        if are_exact and any(round(hours, _SHORT_DECIMALS) != hours for hours in in_minutes):
            header[n] = header[n].replace("(h)", "(min)")
            for row in body:
                row[n] = in_minutes.get(row[n])
    return table
