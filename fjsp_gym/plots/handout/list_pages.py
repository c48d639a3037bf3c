"""A machine's work list on pages of its own, so that each machine can be handed its sheets."""

from collections.abc import Sequence
from itertools import groupby

from fjsp_gym.plots.handout.days import Days
from fjsp_gym.plots.handout.sheet import HEIGHT, MARGIN, WIDTH, Sheet
from fjsp_gym.plots.handout.work_list import Line
from fjsp_gym.plots.style import ALARM, INK, MUTED

_TOP, _ROW = 86.0, 14.5
_ROWS = int((HEIGHT - _TOP - 44) / _ROW)
# The field, title and width in points of each column; 0 for as wide as its longest text.
_COLUMNS = (
    ("start", "From", 0),
    ("end", "To", 0),
    ("task", "Task", 76),
    ("job", "Job", 130),
    ("operation", "Operation", 110),
    ("speed", "Speed", 40),
    ("due", "Job due", 0),
    ("late", "Job late", 50),
    ("remark", "Remark", 0),
)
Row = Line | str  # a text is a day's heading


def paginated(lines: Sequence[Line], days: Days) -> list[list[Row]]:
    """A day's heading is never the last row of a page, and is repeated on the next."""
    pages: list[list[Row]] = [[]]
    for day, of_day in groupby(lines, lambda line: line.day):
        for n, line in enumerate(of_day):
            if len(pages[-1]) + 1 + (n == 0) > _ROWS:
                pages.append([])
            if n == 0 or not pages[-1]:
                pages[-1].append(days.title(day) + ", continued" * (n > 0))
            pages[-1].append(line)
    return pages


def columns_for(lines: Sequence[Line], days: Days) -> list[tuple[str, str, float, float]]:
    """The field, title, left edge and room of each. What an empty column leaves goes to the names."""
    used = [each for each in _COLUMNS if any(getattr(line, each[0]) for line in lines)]
    widths = {
        field: width or 12 + 5.3 * max(len(title + days.unit), *(len(getattr(line, field)) for line in lines))
        for field, title, width in used
    }
    spare, left, found = WIDTH - 2 * MARGIN - 4 - sum(widths.values()), MARGIN + 4, []
    for field, title, _ in used:
        width = widths[field] + spare * {"job": 0.55, "operation": 0.45}.get(field, 0)
        found.append((field, title + days.unit * (field in ("start", "end", "due")), left, width - 3))
        left += width
    return found


def draw_list(
    sheet: Sheet, machine: str, rows: Sequence[Row], columns: Sequence[tuple[str, str, float, float]]
) -> None:
    sheet.write(machine, MARGIN, MARGIN + 16, WIDTH - 2 * MARGIN, size=16, is_bold=True)
    for _, title, left, room in columns:
        sheet.write(title, left, _TOP - 5, room, size=8, is_bold=True, colour=MUTED)
    for n, row in enumerate(rows):
        top = _TOP + n * _ROW
        if isinstance(row, str):
            sheet.band(top, _ROW, "#E3E8EE")
            sheet.write(row, MARGIN + 4, top + 10.5, WIDTH / 2, is_bold=True)
            continue
        sheet.band(top + _ROW - 0.3, 0.3, "#CCCCCC")
        for field, _, left, room in columns:
            is_bold = field == "late" or (field in ("task", "job") and bool(row.speed))
            colour = ALARM if field == "late" else INK
            sheet.write(getattr(row, field), left, top + 10.5, room, size=8.5, is_bold=is_bold, colour=colour)
