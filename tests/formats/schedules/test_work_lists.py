"""Schedule tables of shops with calendars and orders, and tables of what really happened."""

import csv

import numpy as np
import openpyxl
import pytest

from fjsp_gym import BrokenRule, InputError, Instance, Schedule, check, load_schedule, save_schedule
from fjsp_gym.formats.schedules.actuals import Actual, read_actuals
from fjsp_gym.problem.checker import audit_unstated, with_figures
from tests.working_shops import BY_HAND, BY_HAND_PLAN, random_plan, working_shop


def dated(shop):
    return shop.replace(tariff=shop.tariff.replace(origin="2024-10-26T06:00+02:00", timezone="Europe/Berlin"))


def test_the_work_lists_by_hand(tmp_path):
    lathe = BY_HAND.machines[0].replace(setup_times=[[0, 0.5], [0.5, 0]], setup_power=4)
    shop = BY_HAND.replace(machines=[lathe, BY_HAND.machines[1]])
    save_schedule(shop, BY_HAND_PLAN.replace(start=[0, 7, 5.5]), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [row[:4] + row[8:12] for row in book["lathe"].values][1:] == [
        (0, 5, "operation", "gear", 50, 10, 40, None),
        (5, 5.5, "setup", "shaft", 2, 0.4, None, None),
        (5.5, 25.5, "operation", "shaft", 40, 8, 24, 1.5),
        (8, 24, "pause", "shaft", None, None, None, None),
        (25.5, None, "switch off", None, None, None, None, None),
    ]
    assert [row[:3] + row[8:9] for row in book["furnace"].values][1:] == [
        (0, 6, "switch off", None),
        (6, 7, "switch on", 20),
        (7, 13, "operation", 240),
        (13, None, "switch off", None),
    ]
    assert [row[12] for row in book["lathe"].values] == ["status", "running", None, None, None, None]
    assert list(book["orders"].values)[1:] == [("gear", 13, 40, "yes", 0, None), ("shaft", 25.5, 24, "no", 1.5, 4.5)]
    assert {("energy (kWh)", 352), ("cost", 74.9), ("late jobs", 1)} <= set(book["summary"].values)
    assert list(book["schedule"].values)[2][7:] == (30, 40, 8, 5, 5.5, 16, 24, 1.5, None, 25.5)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("seed", range(24))
def test_an_export_reads_back_despite_its_rounding(seed, suffix, tmp_path):
    shop = working_shop(seed, fixes=False)
    plan = random_plan(shop, np.random.default_rng(seed))
    document = (dated(shop) if seed % 3 else shop).to_dict()
    document["jobs"][0]["operations"][0]["fixed"] = {
        key: getattr(plan, key)[0] for key in ("machine", "speed", "start")
    }
    shop = Instance.from_dict(document)
    audit = audit_unstated(shop, plan)
    save_schedule(shop, with_figures(plan, audit), tmp_path / f"plan.{suffix}")
    loaded = load_schedule(shop, tmp_path / f"plan.{suffix}")
    assert loaded.start == pytest.approx(plan.start, abs=1.1 / 3600)
    assert (check(shop, loaded).cost, loaded.late) == pytest.approx((audit.cost, audit.late), abs=0.2)


@pytest.mark.parametrize(
    ("machine", "job"),
    [
        ({"off_shift": [[8, 24]]}, {}),
        ({"off_shift": [[8, 24]], "at_shift_end": "finish-before"}, {}),
        ({}, {"due": 8}),
    ],
)
def test_work_that_ends_just_in_time_still_does(machine, job, tmp_path):
    hours = 1 + 0.3 / 3600  # so that both starts are rounded up
    operations = [{"options": [{"machine": 0, "time": time}]} for time in (2, hours)]
    shop = dated(
        Instance.from_dict({"machines": [{"power": [1], **machine}], "jobs": [{"operations": operations, **job}]})
    )
    save_schedule(shop, Schedule(machine=[0, 0], speed=[0, 0], start=[6 - hours, 8 - hours]), tmp_path / "plan.csv")
    assert check(shop, load_schedule(shop, tmp_path / "plan.csv")).makespan == pytest.approx(8, abs=1e-9)


def test_lateness_that_a_table_does_not_state_is_named(tmp_path):
    save_schedule(BY_HAND, BY_HAND_PLAN, tmp_path / "plan.csv")
    shop = BY_HAND.replace(jobs=[BY_HAND.jobs[0].replace(due=10), BY_HAND.jobs[1]])
    with pytest.raises(BrokenRule, match="gear by 3 h"):
        check(shop, load_schedule(shop, tmp_path / "plan.csv"))


@pytest.fixture
def actuals(tmp_path):
    def actuals(text):
        (tmp_path / "done.csv").write_text(text)
        return read_actuals(dated(BY_HAND), tmp_path / "done.csv")

    return actuals


def test_actuals_are_any_of_the_operations(actuals):
    text = (
        "job,operation,machine,speed,start,end,activity\ngear,1,lathe,1,2024-10-26 06:30,2024-10-26 12:00\n"
        "gear,2,furnace,,,\nshaft,1,lathe,,6,6.5,setup\n,,lathe,,7,,switch off\nShaft,1,lathe,,6.5\n"
    )
    assert actuals(text) == [Actual(0, 0, 0, 0, 0.5, 6), Actual(1, 0, 0, None, 6.5, None, lacks_end=True)]
    beside_the_plan = "job,step,machine,start,end,actual start\ngear,1,lathe,0,5,1\ngear,2,furnace,7,13,\n"
    assert actuals(beside_the_plan) == [Actual(0, 0, 0, None, 1, None)]


def test_an_export_is_a_table_of_actuals(tmp_path):
    for name in ("plan.csv", "plan.xlsx"):
        save_schedule(dated(BY_HAND), BY_HAND_PLAN, tmp_path / name)
        assert [each[4:6] for each in read_actuals(dated(BY_HAND), tmp_path / name)] == [(0, 5), (5, 25), (7, 13)]
    with (tmp_path / "plan.csv").open() as file:
        assert [row["switch on"][11:16] for row in csv.DictReader(file)] == ["", "", "12:00"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("gear,1,furnace,0,", "cannot run on furnace"),
        ("gear,1,lathe,3,2", r"done.csv: row 2, column E \(end\): lies before the start"),
        ("gear,1,lathe,2024-10-25 08:00,", "before the plan begins"),
        ("gear,1,lathe,08:00,", "without its date"),
        ("gear,1,lathe,0,\ngear,1,lathe,1,", "already stands in row 2"),
    ],
)
def test_a_slip_in_the_actuals_is_named(actuals, rows, message):
    with pytest.raises(InputError, match=message):
        actuals(f"job,operation,machine,start,end\n{rows}\n")


def test_actuals_need_a_start_and_may_take_no_time(actuals):
    assert actuals("job,step,machine,start,end,actual end\ngear,1,lathe,1,5,1") == [Actual(0, 0, 0, None, 1, 1)]
    with pytest.raises(InputError, match="there is no column 'start'"):
        actuals("job,step,machine\ngear,1,lathe")
