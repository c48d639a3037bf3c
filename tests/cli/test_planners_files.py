"""What a planner has typed is neither lost nor ignored, and no message leads into a dead end."""

import json
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

from fjsp_gym import load_instance
from tests.shops import ROOT

QUICK = ("--evaluations", 500)
PRICES = "time,EUR/kWh\n" + "".join(f"2024-03-29 {h:02}:00,{h}\n" for h in range(24))
AT_SIX = ("--tariff", "prices.csv", "--start", "2024-03-29 06:00")


@pytest.fixture
def files(fjsp):
    Path("prices.csv").write_text(PRICES)
    Path("shop.csv").write_text("job,step,machine,time,colour\nA,10,Saw,1,red\nA,20,Lathe,2,red\n")


def edit(path, sheet, change):
    book = openpyxl.load_workbook(path)
    change(book[sheet])
    book.save(path)


def cost_in(output):
    return float(output.splitlines()[1].split()[2])


def test_the_template_solves_as_it_is_and_typed_over(fjsp):
    assert fjsp("template", "-o", "mine.xlsx")[0] == 0
    assert load_instance("mine.xlsx").operations[0].options[0].time == 1.5

    def type_over(sheet):
        sheet.delete_rows(5, 5)
        sheet.append(["Gear", 1, "hob", "Hobber", None, 30, 4])

    edit("mine.xlsx", "operations", type_over)
    status, output, _ = fjsp("solve", "mine.xlsx", *QUICK, "--objective", "makespan")
    assert status == 0 and "2.00" in output


def test_a_plan_with_times_of_day_and_the_shops_own_steps(fjsp, files):
    Path("mine.csv").write_text("JobId,step,machine,start\nA,10,Saw,07:00\nA,20,Lathe,9:00 am\n")
    assert cost_in(fjsp("check", "mine.csv", "--instance", "shop.csv", *AT_SIX)[1]) == 7 + 9 + 10


def test_what_was_assumed_goes_into_the_result_and_the_report(fjsp, files):
    assert fjsp("solve", "shop.csv", *AT_SIX, *QUICK, "-o", "plan")[0] == 0
    notes = " ".join(json.loads(Path("plan/result.json").read_text())["notes"])
    assert "'colour' went unused" in notes and "unit: EUR/kWh" in notes
    assert "'colour' went unused" in Path("plan/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("sheet", ["schedule", "Lathe"])
@pytest.mark.parametrize("headers", [["start"], ["start", "end"]])
def test_an_edit_counts_on_either_sheet(fjsp, files, sheet, headers):
    fjsp("solve", "shop.csv", *AT_SIX, *QUICK, "-o", "plan")
    fjsp("export", "plan", "-o", "plan/work.xlsx")

    def delay(hours):
        def change(table):
            for column in (each for each in table.columns if each[0].value in headers):
                column[2 if table.title == "schedule" else 1].value += timedelta(hours=hours)

        return change

    edit("plan/work.xlsx", sheet, delay(3))
    status, output, errors = fjsp("check", "plan/work.xlsx")
    assert status == 0 and cost_in(output) == 6 + 10 + 11 and "1 operation(s) were edited" in errors
    edit("plan/work.xlsx", "Lathe" if sheet == "schedule" else "schedule", delay(4))
    status, _, errors = fjsp("check", "plan/work.xlsx")
    assert status == 2 and "make them agree" in errors


def test_a_workbook_that_is_written_over_is_kept(fjsp, files):
    for _ in range(2):
        assert "kept as" not in fjsp("convert", "shop.csv", "-o", "orders.xlsx")[2]
    for n in (1, 2):
        edit("orders.xlsx", "jobs", lambda sheet: sheet.append(["typed"]))
        assert f"kept as orders.backup-{n}.xlsx" in fjsp("convert", "shop.csv", "-o", "orders.xlsx")[2]
    assert openpyxl.load_workbook("orders.backup-1.xlsx")["jobs"]["A3"].value == "typed"
    for source in ("shop.csv", "3J2M"):
        fjsp("convert", source, "-o", "folder")
    assert len(load_instance("folder").jobs) == 3 and Path("folder/operations.backup-1.csv").exists()


def test_a_new_solve_sets_the_old_exports_aside(fjsp, files):
    fjsp("solve", "shop.csv", *QUICK, "-o", "plan")
    for suffix in ("xlsx", "csv", "pdf", "svg", "png"):
        fjsp("export", "plan", "-o", f"plan/work.{suffix}")
    Path("plan/own.csv").write_text("a,b\n")
    assert "it is now work.outdated-1.xlsx" in fjsp("solve", "shop.csv", *QUICK, "-o", "plan")[2]
    assert [each.stem for each in Path("plan").glob("work*")] == ["work.outdated-1"] * 5 and Path(
        "plan/own.csv"
    ).exists()


def test_a_deadline_that_is_too_short_is_named_as_the_trouble(fjsp):
    shop = (ROOT / "examples/pump-works", "--tariff", ROOT / "examples/prices.csv")
    status, _, errors = fjsp("solve", *shop, "--deadline", 20, *QUICK, "-o", "plan")
    assert status == 3 and "meets the deadline of 20 h" in errors and "more prices" not in errors


def test_tariff_shows_each_row_beside_its_reading(fjsp):
    Path("ends.csv").write_text("date,hour ending,EUR/MWh\n2024-03-29,1,50\n2024-03-29,2,60\n")
    assert fjsp("tariff", "ends.csv")[1].splitlines()[-1].split() == [
        "1",
        "2024-03-29",
        "01:00",
        "0.06",
        "3",
        "2024-03-29",
        "2",
        "60",
    ]


def test_a_plan_of_ones_own_is_compared_with_although_it_breaks_the_limit_the_grid_and_the_deadline(fjsp):
    Path("shop.csv").write_text("job,machine,time (h),power (kW)\na,lathe,1,10\nb,mill,1,10\n")
    Path("prices.csv").write_text("time,price (EUR/kWh)\n" + "".join(f"2024-04-08 0{n}:00,1\n" for n in range(8)))
    Path("mine.csv").write_text("job,operation,machine,start (h)\na,1,lathe,4.5\nb,1,mill,4.5\n")
    rules = ("--power-limit", 15, "--grid", "1h", "--deadline", 3, "--evaluations", 200)
    status, output, _ = fjsp("solve", "shop.csv", "--tariff", "prices.csv", *rules, "--baseline", "mine.csv", "-o", "p")
    assert status == 0 and "With mine.csv: 5.50 h, 20.00 EUR, 20 kWh and a peak of 20 kW." in output
    assert "mine.csv breaks the power limit: the site draws 20 kW from 2024-04-08 04:30" in output
    assert '"breach":"the site draws 20 kW' in Path("p/report.html").read_text(encoding="utf-8")
