import re
from itertools import pairwise

import pytest

from fjsp_gym import Schedule, check, save_schedule
from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.plots.closures import closures_of
from fjsp_gym.plots.handout.chart_pages import chart_views
from fjsp_gym.plots.handout.contents import pages_of
from fjsp_gym.plots.handout.lines import Line, lines_by_machine
from fjsp_gym.plots.handout.list_pages import paginated
from fjsp_gym.plots.handout.page import MARGIN, WIDTH
from fjsp_gym.plots.lettering import width_of
from fjsp_gym.plots.timeline import timeline_of
from tests.plots.plans import PLAN, REPAIRED, random_case, year_of_shifts
from tests.shops import HAND, HAND_SCHEDULE, plain_shop


def lists_of(shop, plan):
    return lines_by_machine(shop, plan, closures_of(shop, plan.makespan))


def texts(lines):
    return [" | ".join(filter(None, line[1:])) for line in lines]


def test_the_work_lists_of_the_shop_worked_by_hand():
    lists = lists_of(REPAIRED.replace(tariff=REPAIRED.tariff.replace(origin="2024-04-08T06:00")), PLAN)
    assert texts(lists[0]) == [
        "06:00 | Switch on",
        "06:00 | 11:00 | Run | gear | 1/2 | 1 | Tue 9 Apr 22:00 | running",
        "11:00 | 14:00 | Run | shaft | 1/1 | 1 | Tue 9 Apr 06:00 | 1.0 h | pause until Tue 9 Apr 06:00",
        "06:00 | 07:00 | Resume | shaft | 1/1 | 1 | Tue 9 Apr 06:00 | 1.0 h",
        "07:00 | Switch off | no further work",
    ]
    assert texts(lists[1])[:2] == ["07:00 | 09:00 | Downtime", "12:00 | 13:00 | Switch on | restart"]


def test_fixed_work_that_lies_ahead_is_marked():
    assert texts(lists_of(REPAIRED.replace(now=0), PLAN)[0])[1].endswith("| fixed")


def test_a_setup_has_its_own_times():
    assert texts(lists_of(HAND, HAND_SCHEDULE)[0])[2:4] == [
        "2.00 | 2.50 | Set up | flange | 2/2",
        "5.00 | 7.00 | Run | flange | 2/2 | 1",
    ]


@pytest.mark.parametrize("seed", range(40))
def test_every_operation_is_listed_once_and_only_while_its_machine_is_on(seed):
    shop, plan = random_case(seed)
    lists, waits = lists_of(shop, plan), check(shop, plan).switch_offs
    for k, lines in lists.items():
        is_on = False
        for line in (each for each in lines if each.task != "Downtime"):
            assert is_on != (line.task == "Switch on")
            is_on = line.task != "Switch off"
        runs = [float(line.start) for line in lines if line.task == "Run"]
        assert runs == pytest.approx(
            sorted(t for t, m in zip(plan.start, plan.machine, strict=True) if m == k), abs=6e-3
        )
        ons = {line.start for line in lines if line.task == "Switch on"}
        assert not is_on and {f"{each.on:.2f}" for each in waits if each.machine == k} <= ons


def test_times_follow_the_wall_clock():
    days = Days(HAND.tariff.replace(origin="2024-10-27T00:00", timezone="Europe/Berlin"))
    day = days.day_of(0)
    assert [days.time(hour, day) for hour in (2.5, 3.5, 25)] == ["02:30 CEST", "02:30 CET", "Mon 28 Oct 00:00"]
    assert (days.start_of(day + 1), days.due(25)) == (25, "Sun 27 Oct 24:00")


def test_a_day_that_runs_over_a_page_repeats_its_heading():
    pages = paginated([Line(n // 29, "", "", "Run") for n in range(100)], Days(HAND.tariff))
    assert all(isinstance(page[0], str) and isinstance(page[-1], Line) for page in pages)
    assert sum(isinstance(row, Line) for page in pages for row in page) == 100
    assert paginated([Line(0, "", "", "Run")] * 40, Days(HAND.tariff))[1][0] == "Day 1, hours 0 to 24, continued"


def test_a_large_chart_is_split_by_days_and_machines_and_loses_nothing():
    shop, plan = year_of_shifts(30)
    timeline = timeline_of(shop, plan)
    views = chart_views(timeline, Days(shop.tariff))
    assert [(view.start, view.end, len(view.machines)) for view in views[::3]] == [
        (0, 24, 10),
        (24, 48, 10),
        (48, 72, 10),
    ]
    assert all(sum(view.shows(run) for view in views) == 1 for (run,) in timeline.pieces.values())


@pytest.mark.filterwarnings("ignore::fjsp_gym.InputNote", "ignore:Glyph")
@pytest.mark.parametrize("name", [r"$\broken{$ <b>(", "齿轮\n😀" * 40, "W" * 500])
def test_odd_names_stay_text_and_in_their_cells(name, tmp_path):
    shop = REPAIRED.replace(
        name=name,
        jobs=[
            job.replace(name=name, operations=[o.replace(name=name) for o in job.operations]) for job in REPAIRED.jobs
        ],
        machines=[each.replace(name=name) for each in REPAIRED.machines],
    )
    save_schedule(shop, PLAN, tmp_path / "plan.pdf")
    assert len(re.findall(rb"/MediaBox \[ 0 0 841.89 595.28 \]", (tmp_path / "plan.pdf").read_bytes())) == 3
    for number, page in enumerate(pages_of(shop, PLAN), 1):
        written = page.artists[0]._texts
        assert f"Page {number} of 3" in [each[2] for each in written]
        cells = sorted((y, x, x + width_of(text, face)) for x, y, text, face, _ in written)
        assert all(right <= WIDTH - MARGIN + 0.01 for *_, right in cells)
        assert all(a[0] != b[0] or a[2] <= b[1] for a, b in pairwise(cells))


def test_a_schedule_that_takes_no_time(tmp_path):
    save_schedule(plain_shop([[{1: 0}]]), Schedule(machine=[1], speed=[0], start=[0]), tmp_path / "plan.pdf")
    assert [path.name for path in tmp_path.iterdir()] == ["plan.pdf"]
