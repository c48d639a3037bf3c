"""The hand-out's pages, in their order."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from fjsp_gym.plots.closures import closures_of
from fjsp_gym.plots.gantt import DEMAND_PANEL, draw_view
from fjsp_gym.plots.handout.chart_pages import chart_views
from fjsp_gym.plots.handout.days import Days
from fjsp_gym.plots.handout.list_pages import columns_for, draw_list, paginated
from fjsp_gym.plots.handout.sheet import HEIGHT, MARGIN, WIDTH, Sheet
from fjsp_gym.plots.handout.work_list import work_lists
from fjsp_gym.plots.style import MUTED, shorten
from fjsp_gym.plots.timeline import timeline_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

_ROW_INCHES = 0.75  # at most, or a few machines would have bars as tall as a hand


def pages_of(instance: Instance, schedule: Schedule) -> Iterator[Figure]:
    """One at a time, so that they need not all be held."""
    timeline, days = timeline_of(instance, schedule), Days(instance.tariff)
    views = chart_views(timeline, days)
    closures = closures_of(instance, max(views[-1].end, timeline.makespan))
    lists = work_lists(timeline, closures, days)
    paged = {k: paginated(lines, days) for k, lines in lists.items()}
    count = len(views) + sum(map(len, paged.values()))
    numbers = iter(range(1, count + 1))

    def new_sheet(subject: str) -> Sheet:
        sheet, level, room = Sheet(), HEIGHT - 24, WIDTH - 2 * MARGIN
        zone = instance.tariff.origin and instance.tariff.timezone
        parts = (shorten(instance.name or "Schedule", 40), subject, zone and f"times in {zone}")
        sheet.write(" · ".join(filter(None, parts)), MARGIN, level, room - 90, size=8, colour=MUTED)
        sheet.write(f"Page {next(numbers)} of {count}", MARGIN, level, room, size=8, colour=MUTED, to_the_right=True)
        return sheet

    for view in views:
        page = new_sheet(f"chart from {days.phrase(view.start)} to {days.phrase(view.end)}").page
        foot = max(HEIGHT / 72 - 4 - DEMAND_PANEL * bool(timeline.demand) - _ROW_INCHES * len(view.machines), 0.25)
        draw_view(page, timeline, closures, view, {}, border=0.3, foot=foot)
        yield page
    for k, pages in paged.items():
        columns = columns_for(lists[k], days)
        for n, rows in enumerate(pages, 1):
            sheet = new_sheet(f"work list, sheet {n} of {len(pages)} for this machine")
            draw_list(sheet, instance.machine_name(k), rows, columns)
            yield sheet.page
