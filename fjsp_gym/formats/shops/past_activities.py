"""A shop's history in its tables: the sheet `past activities`."""

from collections.abc import Sequence

from fjsp_gym.formats.cells.columns import filled, with_unit, word_at
from fjsp_gym.formats.cells.table import Row, Table, text_of
from fjsp_gym.formats.cells.writing import Rows
from fjsp_gym.formats.dates.hours import moment_cell
from fjsp_gym.formats.dates.time_cells import Timekeeping, Times
from fjsp_gym.problem.clock import Clock
from fjsp_gym.problem.errors import one_of
from fjsp_gym.problem.history import History, PastActivity

PAST_ACTIVITIES = "past activities"
PAST_HEADER = ["activity", "machine", "job", "start", "end"]
_SWITCHED_OFF = "switched off"
_KINDS = {kind: kind for kind in ("setup", "transport", "idle", "restart", _SWITCHED_OFF)}


def history_rows(history: History, jobs: Sequence[str], machines: Sequence[str], clock: Clock | None) -> Rows:
    unit = None if clock else "h"
    rows: Rows = [[*PAST_HEADER[:3], with_unit("start", unit), with_unit("end", unit)]]
    for each in history.activities:
        job = None if each.job is None else jobs[each.job]
        rows.append(
            [each.kind, machines[each.machine], job, moment_cell(clock, each.start), moment_cell(clock, each.end)]
        )
    return rows + [[_SWITCHED_OFF, machines[k], None, None, None] for k in history.switched_off]


def read_history(table: Table | None, jobs: Sequence[str], machines: Sequence[str], keeping: Timekeeping) -> History:
    """Read the sheet. If hour 0 has moved, what lies before it is cut off."""
    if table is None:
        return History()
    columns, rows = table.find_header(dict.fromkeys(PAST_HEADER, ()), PAST_HEADER)
    times = Times(keeping, table, rows, [columns["start"], columns["end"]])

    def index_in(labels: Sequence[str], row: Row, name: str) -> int:
        label = text_of(row.at(columns[name].index))
        with table.at(row, columns[name]):
            one_of(name, label, labels)
        return labels.index(label)

    activities = []
    switched_off = []
    for row in rows:
        kind = word_at(table, row, columns["activity"], "activity", _KINDS)
        machine = index_in(machines, row, "machine")
        if kind == _SWITCHED_OFF:
            switched_off.append(machine)
            continue
        document = {
            "kind": kind,
            "machine": machine,
            "job": index_in(jobs, row, "job") if filled(row, columns, "job") else None,
            "start": max(times.hour(row, columns["start"]), 0.0),
            "end": max(times.hour(row, columns["end"]), 0.0),
        }
        with table.at(row):
            activities.append(PastActivity.from_dict(document))
    return History(activities=tuple(activities), switched_off=tuple(switched_off))
