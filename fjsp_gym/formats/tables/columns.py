"""The headers that shop and schedule tables share, and the kinds of cell that several of them hold."""

import json
import re
from collections.abc import Mapping
from typing import Any, TypeVar

from fjsp_gym.formats.tables.table import HOURS_IN, Column, Row, Table, key_of, text_of, unit_named
from fjsp_gym.problem.errors import InputError, brief, unknown
from fjsp_gym.problem.limits import MOST_HOURS

Meaning = TypeVar("Meaning")
EXACT_NAME = "exact name"  # a column of JSON, for the rare name that a cell cannot hold or that stands twice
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
    "due": (
        *("due date", "duedate", "due time", "due by", "due at", "due on", "date due", "deadline", "delivery date"),
        *("promised date", "promise date", "need by", "needed by", "finish by", "liefertermin"),
    ),
    "late cost": ("late cost per", "lateness cost", "tardiness cost", "late penalty", "penalty", "penalty per"),
    "priority": ("prio",),
    "group": ("machine group", "groups"),
    "at shift end": ("shift end", "at end of shift", "end of shift"),
    "restart time": ("restart", "warm up time", "startup time", "start up time"),
    "restart power": ("warm up power", "startup power", "start up power"),
    "fixed start": ("fixed at",),
}


def columns_of(
    table: Table, required: tuple[str, ...], optional: tuple[str, ...]
) -> tuple[dict[str, Column], list[Row]]:
    columns, rows = table.find_header({name: SPELLINGS.get(name, ()) for name in required + optional}, required)
    if "time" in columns and key_of(columns["time"].header) == "minutes":
        columns["time"] = columns["time"]._replace(unit="min")
    return columns, rows


def filled(row: Row, columns: Mapping[str, Column], name: str) -> Column | None:
    """The column of that name, if there is one and the row has something in it."""
    return columns[name] if name in columns and row.at(columns[name].index) != "" else None


def exact_name(table: Table, row: Row, columns: dict[str, Column], label: str | None) -> str | None:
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


def hours_at(table: Table, row: Row, column: Column | None, default: float | None = None) -> float:
    hours = table.amount(row, column, HOURS_IN, default)
    if hours > MOST_HOURS:
        raise InputError(f"{table.where(row, column)}: is over the limit of {MOST_HOURS:g} hours")
    return hours


def money_at(table: Table, row: Row, column: Column) -> float:
    """An amount per hour. The header may name a currency, and another time, as in `EUR/day`."""
    per = unit_named(re.split(r"/|per", column.unit)[-1])
    return table.amount(row, column, {}) / HOURS_IN.get(per, 168.0 if per == "week" else 1.0)


def word_at(table: Table, row: Row, column: Column, kind: str, meanings: Mapping[str, Meaning]) -> Meaning:
    word = " ".join(re.split(r"[\s_-]+", key_of(row.at(column.index))))
    if word not in meanings:
        raise InputError(f"{table.where(row, column)}: {unknown(kind, text_of(row.at(column.index)), meanings)}")
    return meanings[word]


def set_once(owner: dict[str, Any], key: str, value: float | str, table: Table, row: Row, column: Column) -> None:
    if owner.setdefault(key, value) != value:
        here, there = (brief(each) if isinstance(each, str) else f"{each:g}" for each in (value, owner[key]))
        raise InputError(
            f"{table.where(row, column)}: is {here} here, but {there} in an earlier row; there can be only one"
        )
