"""The work lists on paper and in the workbook: after a replan, with lots, and with a machine that is on early."""

import openpyxl
import pytest

from fjsp_gym import InputError, Instance, Schedule, load_schedule, save_schedule
from fjsp_gym.formats.schedules.changes import changes_of
from fjsp_gym.formats.schedules.days import Days
from fjsp_gym.plots.handout.chart_pages import chart_views
from fjsp_gym.plots.handout.contents import pages_of
from fjsp_gym.plots.handout.lines import Line, lines_by_machine
from fjsp_gym.plots.handout.list_pages import paginated
from fjsp_gym.plots.timeline import timeline_of
from tests.plots.plans import stated

NIGHTS = [[8, 24], [32, 48]]
TARIFF = {"starts": [0], "prices": [0.2], "end": 24, "repeat": True, "origin": "2024-04-08T06:00"}


def job(name, hours, fixed_start=None, **fields):
    operation = {"options": [{"machine": k, "time": hours} for k in (0, 1)]}
    if fixed_start is not None:
        operation["fixed"] = {"machine": 0, "start": fixed_start}
    return {"name": name, "operations": [operation], **fields}


# It is Tuesday 08:00. The bolt was made on Monday, the gear paused overnight, and the shaft is running.
SHOP = Instance.from_dict(
    {
        "now": 26,
        "machines": [{"name": name, "power": [10], "off_shift": NIGHTS} for name in ("lathe", "mill")],
        "jobs": [
            job("bolt", 2, 0),
            job("gear", 3, 6),
            job("shaft", 2, 25),
            job("WO-7", 1, part="pin", quantity=40),
            job("rush", 1),
            job("nut", 1),
        ],
        "tariff": TARIFF,
    }
)
PLAN = stated(SHOP, Schedule(machine=[0, 0, 0, 1, 0, 0], speed=[0] * 6, start=[0, 6, 25, 28, 27, 30]))
CHANGES = {"moved": [3], "from": [[0, 0, 27]], "added": [4], "saving": None}


def printed(shop, plan, changes=None):
    lists = lines_by_machine(shop, plan, [], changes_of(shop, changes))
    return {k: [" | ".join(filter(None, line[1:])) for line in lines] for k, lines in lists.items()}


def sheet(shop, plan, path, title, columns, changes=None):
    save_schedule(shop, plan, path, changes=changes)
    header, *rows = openpyxl.load_workbook(path)[title].values
    return [tuple(row[header.index(name)] for name in columns) for row in rows]


def test_the_printed_lists_mark_the_changes_and_begin_today():
    assert printed(SHOP, PLAN, CHANGES) == {
        0: [
            "06:00 | 07:00 | Resume | gear | 1/1 | 1 | done",
            "07:00 | 09:00 | Run | shaft | 1/1 | 1 | running",
            "09:00 | 10:00 | Run | rush | 1/1 | 1 | new",
            "09:00 | Moved away | WO-7 | pin | 40 | 1/1 | moved | now on mill, from Tue 9 Apr 10:00",
            "12:00 | 13:00 | Run | nut | 1/1 | 1",
            "13:00 | Switch off | no further work",
        ],
        1: [
            "10:00 | Switch on",
            "10:00 | 11:00 | Run | WO-7 | pin | 40 | 1/1 | 1 | moved | was planned on lathe for Tue 9 Apr 09:00",
            "11:00 | Switch off | no further work",
        ],
    }


def test_the_chart_begins_today_and_outlines_the_changes():
    assert chart_views(timeline_of(SHOP, PLAN), Days(SHOP.tariff))[0].start == 18
    chart = next(pages_of(SHOP, PLAN, changes_of(SHOP, CHANGES))).axes[0]
    assert {"moved", "added"} <= {each.get_label() for each in chart.collections}


def test_a_plan_that_is_over_keeps_its_last_day():
    over = SHOP.replace(jobs=SHOP.jobs[:3], now=100)
    lists = printed(over, Schedule(machine=[0] * 3, speed=[0] * 3, start=[0, 6, 25]))
    assert [text.split(" | ")[3] for text in lists[0][:2]] == ["gear", "shaft"]


def test_the_workbook_marks_the_changes_and_still_reads_back(tmp_path):
    path = tmp_path / "plan.xlsx"
    assert sheet(SHOP, PLAN, path, "lathe", ("activity", "job", "part", "quantity", "status"), CHANGES) == [
        ("operation", "gear", None, None, "done"),
        ("pause", "gear", None, None, None),
        ("operation", "shaft", None, None, "running"),
        ("operation", "rush", None, None, "new"),
        ("moved away", "WO-7", "pin", 40, "moved"),
        ("operation", "nut", None, None, None),
        ("switch off", None, None, None, None),
    ]
    rows = sheet(SHOP, PLAN, path, "schedule", ("job", "quantity", "remark"), CHANGES)
    assert (rows[0], rows[4]) == (("bolt", None, None), ("WO-7", 40, "was planned on lathe for Tue 9 Apr 09:00"))
    assert load_schedule(SHOP, path).start == PLAN.start


def test_work_that_lies_ahead_may_not_be_missing_from_its_list(tmp_path):
    save_schedule(SHOP, PLAN, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book["mill"].delete_rows(2)
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match="lacks operation 0 of WO-7"):
        load_schedule(SHOP, tmp_path / "plan.xlsx")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"moved": [3]}, "an entry in 'from'"),
        ({"added": [6]}, "count from 0 to 5"),
        ({"moved": [3], "from": [[2, 0, 1]]}, "no machine 2"),
    ],
)
def test_changes_of_another_shop_are_refused(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        save_schedule(SHOP, PLAN, tmp_path / "plan.pdf", changes=changes)


def work_on_tuesday(**machine):
    """The one operation begins as Tuesday's shift does."""
    operation = {"options": [{"machine": 0, "time": 1}]}
    oven = {"name": "oven", "power": [10], "off_shift": NIGHTS, **machine}
    shop = Instance.from_dict({"machines": [oven], "jobs": [{"operations": [operation]}], "tariff": TARIFF})
    return shop, Schedule(machine=[0], speed=[0], start=[24])


@pytest.mark.parametrize(
    ("machine", "time", "reason"),
    [
        ({"idle_power": 2}, "06:00", "the plan pays for its idling from hour 0"),
        ({"idle_power": 2, "restart": {"time": 1, "power": 99}}, "06:00", "would cost no less than idling"),
        ({"idle_power": 2, "restart": {"time": 1, "power": 3}}, "13:00", "the restart takes open hours"),
    ],
)
def test_a_machine_that_is_switched_on_a_day_early_says_why(machine, time, reason):
    first = printed(*work_on_tuesday(**machine))[0][0]
    assert first.startswith(time) and "Switch on" in first
    assert "for the work at Tue 9 Apr 06:00: " in first and reason in first


def test_the_workbook_says_why_too(tmp_path):
    shop, plan = work_on_tuesday(idle_power=2, restart={"time": 1, "power": 3})
    remarks = dict(sheet(shop, plan, tmp_path / "plan.xlsx", "oven", ("activity", "remark")))
    assert "the restart takes open hours" in remarks["switch on"]


def test_a_machine_that_idles_for_nothing_is_switched_on_for_its_work():
    lines = lines_by_machine(*work_on_tuesday(), [])[0]
    assert (lines[0].task, lines[0].day, lines[0].explanation) == ("Switch on", lines[1].day, "")


def crowded_shop():
    """Its list has every column."""
    lot = {"part": "Pump housing DN80", "quantity": 1250, "due": 20, "late_cost": 1}
    shop = SHOP.replace(jobs=[job("WO-2024-00017", 3, **lot), job("WO-2024-00018", 1, **lot)], now=1)
    return shop, stated(shop, Schedule(machine=[0, 0], speed=[0, 0], start=[6, 25]))


def test_a_crowded_list_keeps_its_names_whole():
    shop, plan = crowded_shop()
    *_, page = pages_of(shop, plan, changes_of(shop, {"added": [1]}))
    written = {each[2] for each in page.artists[0]._texts}
    assert {"WO-2024-00017", "Pump housing DN80", "1250", "pause until Tue 9 Apr 06:00"} <= written
    assert "Remark" not in written


def test_an_explanation_takes_a_row_of_the_page():
    days = Days(SHOP.tariff.replace(origin=None))
    assert [len(paginated([Line(0, "", "", "Run", explanation=text)] * 20, days)) for text in ("", "why")] == [1, 2]


def past_of_the_mill(*activities, switched_off=()):
    """At 10:00 the lathe has made the bolt, and the mill is to make the gear at 12:00."""
    mill = {"name": "mill", "power": [10], "idle_power": 2, "restart": {"time": 1, "power": 9}}
    past = [{"kind": kind, "machine": 1, "start": start, "end": end} for kind, start, end in activities]
    shop = Instance.from_dict(
        {
            "now": 4,
            "machines": [{"name": "lathe", "power": [10]}, mill],
            "jobs": [job("bolt", 2, 0), job("gear", 1)],
            "history": {"activities": past, "switched_off": switched_off},
            "tariff": TARIFF,
        }
    )
    lines = lines_by_machine(shop, Schedule(machine=[0, 1], speed=[0, 0], start=[0, 6]), [])[1]
    return [f"{line.start} {line.task}" for line in lines[:-2]]


def test_a_machine_is_switched_when_it_really_was_and_not_again_at_the_replan():
    assert past_of_the_mill(("idle", 0, 4)) == ["06:00 Switch on"]
    assert past_of_the_mill(("restart", 2, 3), ("idle", 3, 4)) == ["08:00 Switch on"]
    assert past_of_the_mill(switched_off=[1]) == ["11:00 Switch on"]
    assert past_of_the_mill(("idle", 0, 1), switched_off=[1]) == [
        "06:00 Switch on",
        "07:00 Switch off",
        "11:00 Switch on",
    ]


def test_a_setup_for_work_that_has_left_stays_on_its_own_machine(tmp_path):
    setup = {"kind": "setup", "machine": 0, "job": 1, "start": 2, "end": 3}
    shop = Instance.from_dict(
        {
            "now": 2.5,
            "machines": [{"name": name, "power": [10], "setup_times": [[0, 1], [1, 0]]} for name in ("lathe", "mill")],
            "jobs": [job("bolt", 2, 0), job("gear", 1)],
            "history": {"activities": [setup]},
            "tariff": TARIFF,
        }
    )
    stays, leaves = (Schedule(machine=[0, k], speed=[0, 0], start=[0, 3]) for k in (0, 1))
    assert "08:00 | 09:00 | Set up | gear | 1/1" in printed(shop, stays)[0]
    lists = printed(shop, leaves)
    assert "08:00 | 09:00 | Set up | gear | begun under an earlier plan" in lists[0]
    assert not any("Set up" in text for text in lists[1])
    rows = sheet(shop, leaves, tmp_path / "plan.xlsx", "lathe", ("activity", "job", "remark"))
    assert ("setup", "gear", "begun under an earlier plan") in rows
