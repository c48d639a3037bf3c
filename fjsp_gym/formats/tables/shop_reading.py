"""A shop from tables: one of operations, and any of the others that `_SHEETS` names."""

from typing import Any

import numpy as np

from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.shifts import Week
from fjsp_gym.formats.tables.calendars import Selection, read_closures, read_shifts
from fjsp_gym.formats.tables.columns import (
    EXACT_NAME,
    SPELLINGS,
    columns_of,
    exact_name,
    filled,
    hours_at,
    set_once,
    word_at,
)
from fjsp_gym.formats.tables.labels import Numbering
from fjsp_gym.formats.tables.orders import ORDER_COLUMNS, note_unread_due_dates, read_order, settle_orders
from fjsp_gym.formats.tables.schedule_rows import levels_at
from fjsp_gym.formats.tables.settings import Settings
from fjsp_gym.formats.tables.table import KILOWATTS_IN, Column, Row, Table, key_of, looks_numeric, split_header, text_of
from fjsp_gym.formats.tables.times import Timekeeping, Times
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located, note
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.limits import SPEED_RANGE, within_limit
from fjsp_gym.problem.tariff import PAPER_TARIFF, Tariff

_SHEETS = {
    "operations": ("operation", "routing", "routings"),
    "machines": ("machine", "resources"),
    "jobs": ("job", "releases", "release"),
    "setups": ("setup", "setup times", "changeovers"),
    "transport": ("transports", "transport times"),
    "tariff": ("tariffs", "prices", "price"),
    "shifts": ("shift", "working hours"),
    "closures": ("closure", "holidays", "maintenance", "downtime"),
    "settings": ("shop",),
}
_SHIFT_ENDS = {"pause": "pause", "finish before": "finish-before", "run on": "run-on"}
_MACHINE_RULES = ("group", "at shift end", "restart time", "restart power")


class ShopTables:
    """Read in two steps, because the settings have a say in the tariff, and the tariff's clock in all the rest."""

    def __init__(self, tables: list[Table]) -> None:
        self._sheets = _sort_out(tables)
        self.tariff, self.settings = self._sheets.get("tariff"), Settings.read(self._sheets.get("settings"))
        values = self.settings.values
        self.written_on: Tariff | None = None  # whose clock is the one that `fjsp convert` wrote the tables on
        if self.settings.is_newer and "origin" in values:
            with located(self._sheets["settings"].place):
                self.written_on = PAPER_TARIFF.replace(origin=values["origin"], timezone=values.get("timezone"))

    def beneath(self, flags: PriceOptions) -> PriceOptions:
        with located(self._sheets["settings"].place if "settings" in self._sheets else None):
            return self.settings.beneath(flags, "shifts" in self._sheets or "closures" in self._sheets)

    def read(self, name: str, tariff: Tariff, dates: str | None) -> tuple[Instance, list[Week | None]]:
        """The shop, and its machines' weekly shifts, which are yet to be written out."""
        sheets, settings, notes = self._sheets, self.settings.values, list(self.settings.notes)
        keeping = Timekeeping(clock_of(tariff), clock_of(self.written_on) if self.written_on else None, dates)
        shop = _ShopReader(sheets, keeping)
        if "machines" not in sheets and not shop.has_powers:
            notes.append("There is no table of machines and no column of power, so each machine is taken to draw 1 kW.")
        notes += settle_orders(shop.jobs, shop.job_names.labels, shop.machines, tariff, settings.get("late cost"))
        selection = Selection(shop.machine_names.labels, shop.groups)
        if "closures" in sheets:
            read_closures(sheets["closures"], selection, keeping, shop.machines)
        instance = Instance.from_dict(
            {
                "name": settings.get("name", name),
                "machines": shop.machines,
                "jobs": shop.jobs,
                "transport": shop.transport(sheets["transport"], settings) if "transport" in sheets else None,
                "idle_from": key_of(settings.get("idle from", "zero")).replace(" ", "-"),
                "tariff": tariff,
                "notes": notes,
                "now": self.settings.now(keeping),
                "grid": settings.get("grid"),
            }
        )
        return instance, read_shifts(sheets["shifts"], selection) if "shifts" in sheets else []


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
            note_unread_due_dates(table)
    return sheets


def _has_routings(table: Table) -> bool:
    wanted = [{name, *SPELLINGS[name]} for name in ("job", "machine", "time")]
    return any(all(each & {split_header(cell)[0] for cell in row.cells} for each in wanted) for row in table.rows[:30])


class _ShopReader:
    def __init__(self, sheets: dict[str, Table], keeping: Timekeeping) -> None:
        self._keeping, self.machine_names, self.job_names = keeping, Numbering("machine"), Numbering("job")
        self.machines: list[dict[str, Any]] = []
        self.jobs: list[dict[str, Any]] = []
        self.groups: dict[int, str] = {}
        if "machines" in sheets:
            self._read_machines(sheets["machines"])
        self._read_operations(sheets["operations"])
        if "jobs" in sheets:
            self._read_jobs(sheets["jobs"])
        if "setups" in sheets:
            self._read_setups(sheets["setups"])

    def _read_machines(self, table: Table) -> None:
        columns, rows = columns_of(
            table, ("machine", "power"), ("speed", "idle power", "setup power", *_MACHINE_RULES, EXACT_NAME)
        )
        rules: dict[int, dict[str, Any]] = {}
        for row in rows:
            k = self.machine_names.number(table, row, columns["machine"], may_add=True)
            if k == len(self.machines):
                within_limit("machines", k + 1)
                name = exact_name(table, row, columns, _unless_default(self.machine_names.labels[k], "machine", k))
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
                if column := filled(row, columns, name):
                    set_once(
                        machine, name.replace(" ", "_"), table.amount(row, column, KILOWATTS_IN), table, row, column
                    )
            _read_machine_rules(table, row, columns, rules.setdefault(k, {}))
        for k, rule in rules.items():
            if "group" in rule:
                self.groups[k] = rule["group"]
            self.machines[k]["at_shift_end"] = rule.get("at shift end", "pause")
            if restart := {key: rule[f"restart {key}"] for key in ("time", "power") if f"restart {key}" in rule}:
                if len(restart) == 1:
                    raise InputError(
                        f"{rule['restarts at']}: a restart needs both a 'restart time' and a 'restart power'; either "
                        "may be 0"
                    )
                self.machines[k]["restart"] = restart

    def _read_operations(self, table: Table) -> None:
        columns, rows = columns_of(
            table,
            ("job", "machine", "time"),
            ("operation", "step", "load", "power", *ORDER_COLUMNS, "fixed start", "fixed speed", EXACT_NAME),
        )
        turn = columns.get("step") or columns.get("operation")
        if turn is None or not rows:
            missing = (
                "there is no column 'operation'; it names or numbers a job's steps"
                if rows
                else "there are no rows under the header"
            )
            raise InputError(f"{table.place or 'the table'}: {missing}")
        self.has_powers, is_open, times = "power" in columns, not self.machines, self._times(table, rows, columns)
        steps: list[dict[Any, dict[str, Any]]] = []
        for row in rows:
            j = self.job_names.number(table, row, columns["job"], may_add=True)
            k = self.machine_names.number(table, row, columns["machine"], may_add=is_open)
            if j == len(self.jobs):
                within_limit("jobs", j + 1)
                self.jobs.append({"name": _unless_default(self.job_names.labels[j], "job", j)})
                steps.append({})
            if k == len(self.machines):
                within_limit("machines", k + 1)
                self.machines.append(
                    {"name": _unless_default(self.machine_names.labels[k], "machine", k), "power": [1.0]}
                )
            cell = row.at(turn.index)
            if cell == "":
                raise InputError(f"{table.where(row, turn)}: is empty; every row needs its operation")
            with table.at(row, turn):
                key = table.number(cell) if looks_numeric(cell) else key_of(cell)
            label = " ".join(text_of(row.at(columns["operation"].index)).split()) if "operation" in columns else ""
            operation = steps[j].setdefault(
                key, {"name": exact_name(table, row, columns, label or None), "options": {}}
            )
            if k in operation["options"]:
                raise InputError(
                    f"{table.where(row)}: this job, operation and machine are listed twice; if the job repeats "
                    "the operation, number its steps in a column 'step'"
                )
            operation["options"][k] = {
                "machine": k,
                "time": hours_at(table, row, columns["time"]),
                "load": self._load(table, row, columns, k),
            }
            read_order(table, row, columns, times, self.jobs[j])
            if column := filled(row, columns, "fixed start"):
                if "fixed" in operation:
                    raise InputError(
                        f"{table.where(row, column)}: the operation is fixed on another machine already; keep the "
                        "fixed start only in the row of the machine that does it"
                    )
                operation["fixed"] = self._fixed(table, row, columns, times, k)
            elif column := filled(row, columns, "fixed speed"):
                raise InputError(f"{table.where(row, column)}: needs a 'fixed start' in the same row")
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

    def _fixed(self, table: Table, row: Row, columns: dict[str, Column], times: Times, machine: int) -> dict[str, Any]:
        start, column = times.hour(row, columns["fixed start"]), filled(row, columns, "fixed speed")
        if start < 0:
            raise InputError(
                f"{table.where(row, columns['fixed start'])}: lies before hour 0; choose an earlier --start, and give "
                "the present as the setting 'now'"
            )
        level = levels_at(table, row, column, self.machines[machine].get("speeds", [1.0]))[0] if column else 0
        return {"machine": machine, "speed": level, "start": start}

    def _read_jobs(self, table: Table) -> None:
        columns, rows = columns_of(table, ("job",), (*ORDER_COLUMNS, EXACT_NAME))
        times = self._times(table, rows, columns)
        for row in rows:
            job = self.jobs[self.job_names.number(table, row, columns["job"])]
            job["name"] = exact_name(table, row, columns, job["name"])
            read_order(table, row, columns, times, job)

    def _times(self, table: Table, rows: list[Row], columns: dict[str, Column]) -> Times:
        note_unread_due_dates(table, columns)
        return Times(self._keeping, table, rows, [columns.get(name) for name in ("release", "due", "fixed start")])

    def _read_setups(self, table: Table) -> None:
        columns, rows = columns_of(table, ("time",), ("machine", "from", "to"))
        count, entries = len(self.jobs), []
        for row in rows:
            machines = self.machine_names.numbers(table, row, columns.get("machine"))
            pair = [self.job_names.numbers(table, row, columns.get(side)) for side in ("from", "to")]
            entries.append(
                (len(machines) * len(pair[0]) * len(pair[1]), machines, pair, hours_at(table, row, columns["time"]))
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
            pair = [self.machine_names.numbers(table, row, columns[side]) for side in ("from", "to")]
            entries.append((pair, hours_at(table, row, columns["time"])))
            if "power" in columns and row.at(columns["power"].index) != "":
                set_once(
                    transport, "power", table.amount(row, columns["power"], KILOWATTS_IN), table, row, columns["power"]
                )
        for pair, hours in sorted(entries, key=lambda entry: -len(entry[0][0]) * len(entry[0][1])):
            _fill(times, pair, hours)
        if (np.isnan(times) & ~np.isnan(times.T)).any():
            note(f"{table.place}: where only one direction is listed, the way back is taken to last as long")
        return transport | {"times": np.nan_to_num(np.where(np.isnan(times), times.T, times))}


def _read_machine_rules(table: Table, row: Row, columns: dict[str, Column], rule: dict[str, Any]) -> None:
    for name in _MACHINE_RULES:
        if column := filled(row, columns, name):
            value: float | str
            if name == "group":
                value = key_of(row.at(column.index))
            elif name == "at shift end":
                value = word_at(table, row, column, "rule", _SHIFT_ENDS)
            else:
                value = hours_at(table, row, column) if "time" in name else table.amount(row, column, KILOWATTS_IN)
                rule["restarts at"] = table.where(row, column)
            set_once(rule, name, value, table, row, column)


def _fill(times: Any, pair: list[list[int]], hours: float) -> None:
    if len(pair[0]) == len(pair[1]) == 1:
        times[pair[0][0], pair[1][0]] = hours
    else:
        diagonal = times.diagonal().copy()
        times[np.ix_(*pair)] = hours
        np.fill_diagonal(times, diagonal)


def _unless_default(label: str, kind: str, number: int) -> str | None:
    return None if label == f"{kind} {number}" else label
