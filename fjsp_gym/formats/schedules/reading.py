"""A table of operations, edited or not, as a schedule. In a workbook, the edits may be on the machines' sheets."""

from pathlib import Path
from typing import NamedTuple

from fjsp_gym.formats.cells.labels import labels_of
from fjsp_gym.formats.cells.reading import read_tables
from fjsp_gym.formats.cells.table import Table, key_of, split_header
from fjsp_gym.formats.dates.time_cells import Timekeeping
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.schedules.placements import SECOND, Placement, Placements, PlacementTable
from fjsp_gym.formats.schedules.rows import main_table
from fjsp_gym.formats.schedules.sheets import MAIN_SHEET, SUMMARY_SHEET, work_list_titles
from fjsp_gym.problem.checker import audit_unstated
from fjsp_gym.problem.clock import clock_of
from fjsp_gym.problem.errors import InputError, located, note, without_notes
from fjsp_gym.problem.instance import Instance, operation_name
from fjsp_gym.problem.schedule import Schedule

_SAME_START = 1.5 * SECOND
# How far a summary's figures may lie from a schedule's, which is read from rounded times.
_MAKESPAN_SLACK = 5e-4
_COST_SLACK = 0.011
_COST_SLACK_SHARE = 1e-4


class _Fit(NamedTuple):
    """What a schedule agrees with in the workbook that it was read from. The earlier fields count more."""

    ends: bool = False
    makespan: bool = False
    cost: bool = False


def read_schedule(path: Path, instance: Instance, flags: PriceOptions | None = None) -> Schedule:
    """Read a schedule. Starts that were rounded are moved by up to that rounding, so that it causes no clash."""
    flags = flags or PriceOptions()
    keeping = Timekeeping(clock_of(instance.tariff), start_of_day=flags.start_of_day)
    with located(path):
        tables = read_tables(path, flags.encoding)
        main = PlacementTable(main_table(tables), instance, keeping)
        by_name = {table.name: table for table in tables}
        if MAIN_SHEET not in by_name:
            return main.schedule(main.placements)
        lists = _WorkLists(by_name, instance, keeping)
        lists.require_all_of(main.placements)
        return _edited_side(main, lists, instance, by_name.get(SUMMARY_SHEET))


class _WorkLists:
    """The machines' sheets that an exported workbook still has."""

    def __init__(self, tables: dict[str, Table], instance: Instance, keeping: Timekeeping) -> None:
        self._instance = instance
        self.tables = {k: tables[title] for k, title in enumerate(work_list_titles(instance)) if title in tables}
        self.placements: Placements = {}
        self.has_fitting_ends = True
        labels = labels_of(instance)[1]
        for k, table in self.tables.items():
            with without_notes():
                source = PlacementTable(_with_machine_column(table, labels[k]), instance, keeping)
            for key, placement in source.placements.items():
                if placement.machine != k or key in self.placements:
                    twice = ", and stands on another sheet too" if key in self.placements else ""
                    raise InputError(
                        f"{table.where(placement.row)}: is for {labels[placement.machine]}{twice}; an operation "
                        "belongs on its machine's sheet alone"
                    )
            self.placements |= source.placements
            self.has_fitting_ends &= source.has_fitting_ends

    def require_all_of(self, placements: Placements) -> None:
        """Only what has begun may be missing, since the lists leave out the finished days."""
        for key, placement in placements.items():
            job, step = key
            fixed = self._instance.jobs[job].operations[step].fixed
            has_begun = fixed is not None and fixed.start < self._instance.now
            if key not in self.placements and placement.machine in self.tables and not has_begun:
                raise InputError(
                    f"{self.tables[placement.machine].place} lacks {operation_name(self._instance, *key)}, which row "
                    f"{placement.row.number} of the schedule has; put it back, or delete the machines' sheets"
                )


def _with_machine_column(table: Table, machine: str) -> Table:
    if not table.rows or "machine" in map(key_of, table.rows[0].cells):
        return table
    header, *body = table.rows
    return table.reshaped(["machine", *header.cells], (row._replace(cells=[machine, *row.cells]) for row in body))


def _edited_side(main: PlacementTable, lists: _WorkLists, instance: Instance, summary: Table | None) -> Schedule:
    """Where the work lists differ from the main sheet, the side that no longer fits its own figures was edited."""
    differing = {
        key: placement
        for key, placement in lists.placements.items()
        if key in main.placements and not _is_same(placement, main.placements[key])
    }
    by_main = main.schedule(main.placements)
    if not differing:
        return by_main
    on_main_rows = {key: placement._replace(row=main.placements[key].row) for key, placement in differing.items()}
    by_lists = main.schedule(main.placements | on_main_rows)
    main_fit = _fit(instance, by_main, main.has_fitting_ends, summary)
    lists_fit = _fit(instance, by_lists, lists.has_fitting_ends, summary)
    key, first = next(iter(differing.items()))
    place = lists.tables[first.machine].where(first.row)
    if main_fit == lists_fit or not (main_fit.ends or lists_fit.ends):
        raise InputError(
            f"{place}: differs from row {main.placements[key].row.number} of the sheet {MAIN_SHEET!r}, and it cannot "
            "be told which was edited; make them agree, or delete the machines' sheets"
        )
    is_main_edited = main_fit < lists_fit
    sides = [f"the sheet {MAIN_SHEET!r}", "the machines' sheets"]
    edited, outdated = sides if is_main_edited else reversed(sides)
    note(
        f"{len(differing)} operation(s) were edited on {edited}, first at {place}. The edits count, and what stands "
        f"on {outdated} is out of date."
    )
    return by_main if is_main_edited else by_lists


def _is_same(one: Placement, other: Placement) -> bool:
    return (one.machine, one.level) == (other.machine, other.level) and abs(one.start - other.start) < _SAME_START


def _fit(instance: Instance, schedule: Schedule, has_fitting_ends: bool, summary: Table | None) -> _Fit:
    try:
        audit = audit_unstated(instance, schedule)
    except InputError:
        return _Fit()
    figures = {split_header(row.at(0))[0]: row.at(1) for row in summary.rows} if summary else {}

    def is_stated(name: str, value: float, slack: float) -> bool:
        return isinstance(cell := figures.get(name), int | float) and abs(cell - value) <= slack

    return _Fit(
        ends=has_fitting_ends,
        makespan=is_stated("makespan", audit.makespan, _MAKESPAN_SLACK),
        cost=is_stated("cost", audit.cost, _COST_SLACK + _COST_SLACK_SHARE * abs(audit.cost)),
    )
