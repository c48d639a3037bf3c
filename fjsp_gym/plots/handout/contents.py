"""The hand-out's pages, in their order."""

from collections.abc import Collection, Iterator
from functools import partial

from matplotlib.figure import Figure

from fjsp_gym.formats.schedules.changes import NO_CHANGES, Changes
from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.plots.closures import closures_of
from fjsp_gym.plots.gantt import DEMAND_PANEL, draw_view
from fjsp_gym.plots.handout.chart_pages import chart_views
from fjsp_gym.plots.handout.lines import lines_by_machine
from fjsp_gym.plots.handout.list_pages import columns_for, draw_list, paginated, with_room_for_names
from fjsp_gym.plots.handout.page import HEIGHT, MARGIN, POINTS_PER_INCH, TEXT_WIDTH, Page
from fjsp_gym.plots.style import MUTED, shorten
from fjsp_gym.plots.timeline import timeline_of
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule

# The chart's lengths are in inches.
_TALLEST_ROW = 0.75  # or a few machines would have bars as tall as a hand
_ABOVE_THE_ROWS = 4.0
_LEAST_FOOT = 0.25
_BORDER = 0.3
# The footer's lengths are in points.
_FOOTER_BASELINE = HEIGHT - 24
_FOOTER_SIZE = 8
_PAGE_NUMBER_WIDTH = 90
_LONGEST_NAME = 40  # letters


def pages_of(instance: Instance, schedule: Schedule, changes: Changes = NO_CHANGES) -> Iterator[Figure]:
    """Yield one page at a time, so that they need not all be held."""
    timeline = timeline_of(instance, schedule)
    days = Days(instance.tariff)
    views = chart_views(timeline, days)
    closures = closures_of(instance, max(views[-1].end, timeline.makespan))
    by_machine = lines_by_machine(instance, schedule, closures, changes)
    lists = {k: with_room_for_names(lines, days) for k, lines in by_machine.items()}
    outlined: dict[str, Collection[int]] = {"moved": changes.moved, "added": changes.added}
    list_pages = {k: paginated(lines, days) for k, lines in lists.items()}
    page_count = len(views) + sum(map(len, list_pages.values()))
    numbers = (f"Page {n} of {page_count}" for n in range(1, page_count + 1))
    for view in views:
        page = _new_page(instance, f"chart from {days.phrase(view.start)} to {days.phrase(view.end)}", next(numbers))
        demand_height = DEMAND_PANEL if timeline.demand else 0
        spare = HEIGHT / POINTS_PER_INCH - _ABOVE_THE_ROWS - demand_height - _TALLEST_ROW * len(view.machines)
        draw_view(page.paper, timeline, closures, view, outlined, border=_BORDER, foot=max(spare, _LEAST_FOOT))
        yield page.paper
    for k, pages in list_pages.items():
        columns = columns_for(lists[k], days)
        for n, rows in enumerate(pages, 1):
            page = _new_page(instance, f"work list, sheet {n} of {len(pages)} for this machine", next(numbers))
            draw_list(page, instance.machine_name(k), rows, columns)
            yield page.paper


def _new_page(instance: Instance, subject: str, number: str) -> Page:
    parts = [shorten(instance.name or "Schedule", _LONGEST_NAME), subject]
    if instance.now:
        parts.append(f"as of {Days(instance.tariff).phrase(instance.now)}")
    if instance.tariff.origin and instance.tariff.timezone:
        parts.append(f"times in {instance.tariff.timezone}")
    page = Page()
    write = partial(page.write, x=MARGIN, y=_FOOTER_BASELINE, size=_FOOTER_SIZE, colour=MUTED)
    write(" · ".join(filter(None, parts)), room=TEXT_WIDTH - _PAGE_NUMBER_WIDTH)
    write(number, room=TEXT_WIDTH, is_right_aligned=True)
    return page
