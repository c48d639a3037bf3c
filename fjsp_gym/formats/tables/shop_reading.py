"""A shop from tables: one of operations, and any of machines, jobs, setups, transport, the tariff and settings."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from fjsp_gym.formats.prices.moments import Calendar
from fjsp_gym.formats.tables.labels import Numbering
from fjsp_gym.formats.tables.table import (
    HOURS_IN,
    KILOWATTS_IN,
    Column,
    Row,
    Table,
    key_of,
    looks_numeric,
    split_header,
    text_of,
)
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, brief, note, one_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.limits import MOST_HOURS, SPEED_RANGE, within_limit
from fjsp_gym.problem.tariff import Tariff

FORMAT = "fjsp-tables/1"
EXACT_NAME = "exact name"  # a column of JSON, for the rare name that a cell cannot hold or that stands twice
SETTINGS = (
    "format",
    "name",
    "idle from",
    "transport power",
    "tariff repeats",
    "currency",
    "origin",
    "timezone",
    "note",
)
SPELLINGS = {
    "job": ("jobs", "job id", "job name", "job no", "order", "order id", "order no", "part", "product"),
    "operation": ("op", "operations", "operation id", "operation name", "op no", "task", "process"),
    "step": ("step no", "sequence", "seq", "position"),
    "machine": ("machines", "machine id", "machine name", "resource", "work center", "work centre", "workstation"),
    "time": ("duration", "processing time", "run time", "runtime", "hours", "minutes", "setup time", "transport time"),
    "load": ("load factor",),
    "power": ("processing power", "kw"),
    "release": ("release time", "release date", "earliest start"),
    "speed": ("speeds",),
    "idle power": ("idle", "standby power"),
    "setup power": ("changeover power",),
    "from": ("from job", "from machine", "before"),
    "to": ("to job", "to machine", "after"),
    EXACT_NAME: (),
}
_SHEETS = {
    "operations": ("operation", "routing", "routings"),
    "machines": ("machine", "resources"),
    "jobs": ("job", "releases", "release"),
    "setups": ("setup", "setup times", "changeovers"),
    "transport": ("transports", "transport times"),
    "tariff": ("tariffs", "prices", "price"),
    "settings": ("shop",),
}
TariffReader = Callable[[Table | None, dict[str, Any]], Tariff]  # from the sheet, if any, and the settings for it


def columns_of(
    table: Table, required: tuple[str, ...], optional: tuple[str, ...]
) -> tuple[dict[str, Column], list[Row]]:
    columns, rows = table.find_header({name: SPELLINGS.get(name, ()) for name in required + optional}, required)
    if "time" in columns and key_of(columns["time"].header) == "minutes":
        columns["time"] = columns["time"]._replace(unit="min")
    return columns, rows


def read_shop(tables: list[Table], name: str, read_tariff: TariffReader) -> Instance:
    sheets = _sort_out(tables)
    settings, notes = _settings(sheets.get("settings"))
    tariff = read_tariff(sheets.get("tariff"), settings)
    shop = _ShopReader(sheets, tariff)
    if "machines" not in sheets and not shop.has_powers:
        notes.append("There is no table of machines and no column of power, so each machine is taken to draw 1 kW.")
    return Instance.from_dict(
        {
            "name": settings.get("name", name),
            "machines": shop.machines,
            "jobs": shop.jobs,
            "transport": shop.transport(sheets["transport"], settings) if "transport" in sheets else None,
            "idle_from": key_of(settings.get("idle from", "zero")).replace(" ", "-"),
            "tariff": tariff,
            "notes": notes,
        }
    )


def _sort_out(tables: list[Table]) -> dict[str, Table]:
    kinds = {spelling: kind for kind, spellings in _SHEETS.items() for spelling in (kind, *spellings)}
    sheets: dict[str, Table] = {}
    others = []
    for table in tables:
        kind = kinds.get(split_header(table.name)[0]) if len(tables) > 1 else "operations"
        if kind in sheets:
            raise InputError(f"{sheets[kind].place} and {table.place} both hold the {kind}; keep one")
        if kind:
            sheets[kind] = table
        else:
            others.append(table)
    if "operations" not in sheets:  # the main table may have any name, even "jobs"
        routings = [table for table in tables if _has_routings(table)]
        if len(routings) != 1:
            raise InputError(
                "name the one table with the columns job, operation, machine and time 'operations'; there are "
                f"{', '.join(repr(each.name) for each in tables)}"
            )
        sheets = {kind: table for kind, table in sheets.items() if table is not routings[0]} | {
            "operations": routings[0]
        }
    for table in others:
        if table is not sheets["operations"]:
            note(f"{table.place} went unused; the names that count are {', '.join(_SHEETS)}")
    return sheets


def _has_routings(table: Table) -> bool:
    wanted = [{name, *SPELLINGS[name]} for name in ("job", "machine", "time")]
    return any(all(each & {split_header(cell)[0] for cell in row.cells} for each in wanted) for row in table.rows[:30])


def _settings(table: Table | None) -> tuple[dict[str, Any], list[str]]:
    settings, notes = dict[str, Any](), list[str]()
    if table is not None:
        columns, rows = table.find_header({"setting": ("key",), "value": (), EXACT_NAME: ()}, ("setting", "value"))
        for row in rows:
            with table.at(row):
                key, unit = split_header(row.at(columns["setting"].index))
                one_of("setting", key, SETTINGS)
                value = row.at(columns["value"].index)
                if key == "transport power":
                    value = table.amount(row, columns["value"]._replace(unit=unit), KILOWATTS_IN, 0.0)
                else:
                    value = _exact_name(table, row, columns, text_of(value) or None)
                if key == "format" and key_of(value) != FORMAT:
                    raise InputError(f"the format must be {FORMAT!r}, not {brief(value)}; a newer fjsp-gym may read it")
            if key == "note":
                notes.append(value or "")
            elif value is not None or key == "name":
                settings[key] = value
    return settings, notes


def _exact_name(table: Table, row: Row, columns: dict[str, Column], label: str | None) -> str | None:
    cell = row.at(columns[EXACT_NAME].index) if EXACT_NAME in columns else ""
    if cell == "":
        return label
    try:
        name = json.loads(cell)
    except (ValueError, TypeError, RecursionError):
        name = 0
    if not isinstance(name, str | None):
        raise InputError(f"{table.where(row, columns[EXACT_NAME])}: must be a name in double quotes, or empty")
    return name


def _hours(table: Table, row: Row, column: Column | None, default: float | None = None) -> float:
    hours = table.amount(row, column, HOURS_IN, default)
    if hours > MOST_HOURS:
        raise InputError(f"{table.where(row, column)}: is over the limit of {MOST_HOURS:g} hours")
    return hours


class _ShopReader:
    def __init__(self, sheets: dict[str, Table], tariff: Tariff) -> None:
        self._tariff, self._machine_names, self._job_names = tariff, Numbering("machine"), Numbering("job")
        self.machines: list[dict[str, Any]] = []
        self.jobs: list[dict[str, Any]] = []
        if "machines" in sheets:
            self._read_machines(sheets["machines"])
        self._read_operations(sheets["operations"])
        if "jobs" in sheets:
            self._read_jobs(sheets["jobs"])
        if "setups" in sheets:
            self._read_setups(sheets["setups"])

    def _read_machines(self, table: Table) -> None:
        columns, rows = columns_of(table, ("machine", "power"), ("speed", "idle power", "setup power", EXACT_NAME))
        for row in rows:
            k = self._machine_names.number(table, row, columns["machine"], may_add=True)
            if k == len(self.machines):
                within_limit("machines", k + 1)
                name = _exact_name(table, row, columns, _unless_default(self._machine_names.labels[k], "machine", k))
                self.machines.append({"name": name, "speeds": [], "power": []})
            machine, speed = self.machines[k], table.amount(row, columns.get("speed"), {}, 1.0)
            with table.at(row, columns.get("speed")):
                if not SPEED_RANGE[0] <= speed <= SPEED_RANGE[1]:
                    raise InputError(f"a speed must be from {SPEED_RANGE[0]:g} to {SPEED_RANGE[1]:g}, not {speed:g}")
                if machine["speeds"] and ("speed" not in columns or row.at(columns["speed"].index) == ""):
                    raise InputError("this machine is listed already; a further row needs a speed")
            machine["speeds"].append(speed)
            machine["power"].append(table.amount(row, columns["power"], KILOWATTS_IN))
            for name in ("idle power", "setup power"):
                if name in columns and row.at(columns[name].index) != "":
                    _set_once(
                        machine,
                        name.replace(" ", "_"),
                        table.amount(row, columns[name], KILOWATTS_IN),
                        table,
                        row,
                        columns[name],
                    )

    def _read_operations(self, table: Table) -> None:
        columns, rows = columns_of(
            table, ("job", "machine", "time"), ("operation", "step", "load", "power", "release", EXACT_NAME)
        )
        turn = columns.get("step") or columns.get("operation")
        if turn is None or not rows:
            missing = (
                "there is no column 'operation'; it names or numbers a job's steps"
                if rows
                else "there are no rows under the header"
            )
            raise InputError(f"{table.place or 'the table'}: {missing}")
        self.has_powers, is_open, calendar = "power" in columns, not self.machines, self._calendar(rows, columns)
        steps: list[dict[Any, dict[str, Any]]] = []
        for row in rows:
            j = self._job_names.number(table, row, columns["job"], may_add=True)
            k = self._machine_names.number(table, row, columns["machine"], may_add=is_open)
            if j == len(self.jobs):
                within_limit("jobs", j + 1)
                self.jobs.append({"name": _unless_default(self._job_names.labels[j], "job", j)})
                steps.append({})
            if k == len(self.machines):
                within_limit("machines", k + 1)
                self.machines.append(
                    {"name": _unless_default(self._machine_names.labels[k], "machine", k), "power": [1.0]}
                )
            cell = row.at(turn.index)
            if cell == "":
                raise InputError(f"{table.where(row, turn)}: is empty; every row needs its operation")
            with table.at(row, turn):
                key = table.number(cell) if looks_numeric(cell) else key_of(cell)
            label = " ".join(text_of(row.at(columns["operation"].index)).split()) if "operation" in columns else ""
            operation = steps[j].setdefault(
                key, {"name": _exact_name(table, row, columns, label or None), "options": {}}
            )
            if k in operation["options"]:
                raise InputError(
                    f"{table.where(row)}: this job, operation and machine are listed twice; if the job repeats "
                    "the operation, number its steps in a column 'step'"
                )
            operation["options"][k] = {
                "machine": k,
                "time": _hours(table, row, columns["time"]),
                "load": self._load(table, row, columns, k),
            }
            self._read_release(table, row, columns, j, calendar)
        for job, by_key in zip(self.jobs, steps, strict=True):
            keys = sorted(by_key) if all(isinstance(key, float) for key in by_key) else by_key
            job["operations"] = [by_key[key] | {"options": list(by_key[key]["options"].values())} for key in keys]

    def _load(self, table: Table, row: Row, columns: dict[str, Column], machine: int) -> float:
        """A row's own power is a load on the power of its machine's first speed."""
        load, usual = (
            table.amount(row, columns.get("load"), {"": 1.0, "%": 0.01}, 1.0),
            self.machines[machine]["power"][0],
        )
        power = table.amount(
            row,
            columns.get("power"),
            KILOWATTS_IN,
            usual if "speeds" in self.machines[machine] or "power" not in columns else None,
        )
        if power != usual and usual == 0:
            raise InputError(
                f"{table.where(row, columns['power'])}: the machine's own power is 0, so this one cannot scale it"
            )
        return load if power == usual else load * power / usual

    def _read_jobs(self, table: Table) -> None:
        columns, rows = columns_of(table, ("job",), ("release", EXACT_NAME))
        calendar = self._calendar(rows, columns)
        for row in rows:
            j = self._job_names.number(table, row, columns["job"])
            self.jobs[j]["name"] = _exact_name(table, row, columns, self.jobs[j]["name"])
            self._read_release(table, row, columns, j, calendar)

    @staticmethod
    def _calendar(rows: list[Row], columns: dict[str, Column]) -> Calendar:
        return Calendar([row.at(columns["release"].index) for row in rows if "release" in columns], None)

    def _read_release(self, table: Table, row: Row, columns: dict[str, Column], job: int, calendar: Calendar) -> None:
        column = columns.get("release")
        if column is None or row.at(column.index) == "":
            return
        with table.at(row, column):
            moment, clock = calendar.read(row.at(column.index)), clock_of(self._tariff)
            if moment and not clock:
                raise InputError("is a date, but nothing says when hour 0 is; add --start, or write hours")
            hours = max(clock.hour_of(moment), 0.0) if moment and clock else None
        _set_once(self.jobs[job], "release", _hours(table, row, column) if hours is None else hours, table, row, column)

    def _read_setups(self, table: Table) -> None:
        columns, rows = columns_of(table, ("time",), ("machine", "from", "to"))
        count, entries = len(self.jobs), []
        for row in rows:
            machines = self._machine_names.numbers(table, row, columns.get("machine"))
            pair = [self._job_names.numbers(table, row, columns.get(side)) for side in ("from", "to")]
            entries.append(
                (len(machines) * len(pair[0]) * len(pair[1]), machines, pair, _hours(table, row, columns["time"]))
            )
        used = {k for _, machines, _, _ in entries for k in machines}
        within_limit("setup times", len(used) * count**2)
        for k in used:
            self.machines[k]["setup_times"] = np.zeros((count, count))
        for _, machines, pair, hours in sorted(
            entries, key=lambda entry: -entry[0]
        ):  # the particular overrides the general
            for k in machines:
                _fill(self.machines[k]["setup_times"], pair, hours)

    def transport(self, table: Table, settings: dict[str, Any]) -> dict[str, Any] | None:
        columns, rows = columns_of(table, ("from", "to", "time"), ("power",))
        if not rows:
            return None
        times, entries = np.full((len(self.machines),) * 2, np.nan), []
        transport = {"power": settings["transport power"]} if "transport power" in settings else {}
        for row in rows:
            pair = [self._machine_names.numbers(table, row, columns[side]) for side in ("from", "to")]
            entries.append((pair, _hours(table, row, columns["time"])))
            if "power" in columns and row.at(columns["power"].index) != "":
                _set_once(
                    transport, "power", table.amount(row, columns["power"], KILOWATTS_IN), table, row, columns["power"]
                )
        for pair, hours in sorted(entries, key=lambda entry: -len(entry[0][0]) * len(entry[0][1])):
            _fill(times, pair, hours)
        if (np.isnan(times) & ~np.isnan(times.T)).any():
            note(f"{table.place}: where only one direction is listed, the way back is taken to last as long")
        return transport | {"times": np.nan_to_num(np.where(np.isnan(times), times.T, times))}


def _fill(times: Any, pair: list[list[int]], hours: float) -> None:
    if len(pair[0]) == len(pair[1]) == 1:
        times[pair[0][0], pair[1][0]] = hours
    else:
        diagonal = times.diagonal().copy()
        times[np.ix_(*pair)] = hours
        np.fill_diagonal(times, diagonal)


def _set_once(owner: dict[str, Any], key: str, value: float, table: Table, row: Row, column: Column) -> None:
    if owner.setdefault(key, value) != value:
        raise InputError(
            f"{table.where(row, column)}: is {value:g} here, but {owner[key]:g} in an earlier row; there can be "
            "only one"
        )


def _unless_default(label: str, kind: str, number: int) -> str | None:
    return None if label == f"{kind} {number}" else label
