"""A machine's work list on pages of its own, so that each machine can be handed its list."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.plots.handout.lines import Line
from fjsp_gym.plots.handout.page import HEIGHT, MARGIN, TEXT_WIDTH, WIDTH, Page
from fjsp_gym.plots.style import ALARM, INK, MUTED

# Lengths are in points.
_TITLE_SIZE = 16
_HEADER_SIZE = 8
_TEXT_SIZE = 8.5
_TOP = 86.0  # of the first row
_HEADER_BASELINE = _TOP - 5
_FOOT = 44.0
_ROW_HEIGHT = 14.5
_BASELINE = 10.5  # below the top of a row
_RULE_HEIGHT = 0.3
_INDENT = 4
_COLUMN_GAP = 3
_LETTER_WIDTH = 5.3
_COLUMN_PADDING = 12
_ROWS_PER_PAGE = int((HEIGHT - _TOP - _FOOT) / _ROW_HEIGHT)
_DAY_COLOUR = "#E3E8EE"
_CHANGE_COLOUR = "#FFF2C2"
_RULE_COLOUR = "#CCCCCC"
_TITLES = {
    "start": "From",
    "end": "To",
    "task": "Task",
    "job": "Job",
    "part": "Part",
    "quantity": "Qty",
    "operation": "Operation",
    "speed": "Speed",
    "due": "Job due",
    "late": "Job late",
    "status": "Status",
    "remark": "Remark",
}
_WIDTHS = {"task": 76, "speed": 40, "late": 50}  # the others fit their longest text
_NAMES = ("job", "part", "operation")  # which share the width that is left
_LONGEST_NAME = 30  # letters; a longer one takes no more width from the other names
_CHANGES = ("moved", "new")
ListRow = Line | str  # a text is a day's heading


class ListColumn(NamedTuple):
    field: str  # of a line
    title: str
    left: float
    room: float


def paginated(lines: Sequence[Line], days: Days) -> list[list[ListRow]]:
    """Split lines into pages. A day's heading is never the last row of a page, and is repeated on the next."""
    pages: list[list[ListRow]] = [[]]
    for day, of_day in groupby(lines, lambda line: line.day):
        for n, line in enumerate(of_day):
            rows: list[ListRow] = [days.title(day), line] if n == 0 else [line]
            if sum(map(_row_count, pages[-1] + rows)) > _ROWS_PER_PAGE:
                pages.append([] if n == 0 else [f"{days.title(day)}, continued"])
            pages[-1] += rows
    return pages


def _row_count(row: ListRow) -> int:
    return 2 if isinstance(row, Line) and row.explanation else 1


def with_room_for_names(lines: Sequence[Line], days: Days) -> Sequence[Line]:
    """Put the remarks under their lines, if their column would cut the names short."""
    if _spare_width(_wanted_widths(lines, days)) >= 0:
        return lines
    return [
        line._replace(remark="", explanation="; ".join(filter(None, (line.remark, line.explanation)))) for line in lines
    ]


def _wanted_widths(lines: Sequence[Line], days: Days) -> dict[str, float]:
    """Return the width of each field that holds any text."""
    widths: dict[str, float] = {}
    for field, title in _TITLES.items():
        if letters := max(len(getattr(line, field)) for line in lines):
            if field in _NAMES:
                letters = min(letters, _LONGEST_NAME)
            fitting = _COLUMN_PADDING + _LETTER_WIDTH * max(letters, len(title + days.unit))
            widths[field] = _WIDTHS.get(field, fitting)
    return widths


def _spare_width(widths: dict[str, float]) -> float:
    return TEXT_WIDTH - _INDENT - sum(widths.values())


def columns_for(lines: Sequence[Line], days: Days) -> list[ListColumn]:
    """Lay out the columns that hold any text. The width that is left goes to the names."""
    widths = _wanted_widths(lines, days)
    spare = _spare_width(widths)
    names_width = sum(widths.get(field, 0) for field in _NAMES)
    left = MARGIN + _INDENT
    columns = []
    for field, own_width in widths.items():
        width = own_width * (1 + spare / names_width) if field in _NAMES else own_width
        title = _TITLES[field] + days.unit if field in ("start", "end", "due") else _TITLES[field]
        columns.append(ListColumn(field, title, left, width - _COLUMN_GAP))
        left += width
    return columns


def draw_list(page: Page, machine: str, rows: Sequence[ListRow], columns: Sequence[ListColumn]) -> None:
    page.write(machine, MARGIN, MARGIN + _TITLE_SIZE, room=TEXT_WIDTH, size=_TITLE_SIZE, is_bold=True)
    for _, title, left, room in columns:
        page.write(title, left, _HEADER_BASELINE, room=room, size=_HEADER_SIZE, is_bold=True, colour=MUTED)
    top = _TOP
    for row in rows:
        if isinstance(row, str):
            page.band(top, _ROW_HEIGHT, _DAY_COLOUR)
            page.write(row, MARGIN + _INDENT, top + _BASELINE, room=WIDTH / 2, is_bold=True)
        else:
            _draw_line(page, row, top, columns)
        top += _row_count(row) * _ROW_HEIGHT


def _draw_line(page: Page, line: Line, top: float, columns: Sequence[ListColumn]) -> None:
    height = _row_count(line) * _ROW_HEIGHT
    bold_fields = ["late", "task", "job"] if line.speed else ["late"]  # only processing has a speed
    if line.status in _CHANGES:
        page.band(top, height, _CHANGE_COLOUR)
        bold_fields.append("status")
    page.band(top + height - _RULE_HEIGHT, _RULE_HEIGHT, _RULE_COLOUR)
    task_left = next(column.left for column in columns if column.field == "task")
    baseline = top + _ROW_HEIGHT + _BASELINE
    page.write(line.explanation, task_left, baseline, room=WIDTH - MARGIN - task_left, size=_TEXT_SIZE)
    for field, _, left, room in columns:
        text = getattr(line, field)
        colour = ALARM if field == "late" else INK
        page.write(text, left, top + _BASELINE, room=room, size=_TEXT_SIZE, is_bold=field in bold_fields, colour=colour)
