"""The commands on shops with calendars and orders. No solver runs here."""

from pathlib import Path

from fjsp_agents import Result
from fjsp_agents.cli.inputs import ShopFlags
from fjsp_gym import check, load_instance, load_schedule, save_instance
from fjsp_gym.formats.result_json import result_text
from fjsp_gym.problem.checker import audit_unstated, with_figures
from tests.shops import ROOT
from tests.working_shops import BY_HAND, BY_HAND_PLAN

EXAMPLE, PRICES = ROOT / "examples/pump-works", ROOT / "examples/prices.csv"


def test_shifts_and_a_grid_for_a_generated_shop(fjsp):
    flags = ("--shifts", "Mon-Fri 06:00-22:00", "--shifts", "Sat 6-12", "--grid", "15min", "-o", "shop.json")
    status, _, err = fjsp("convert", "3J2M", *flags)
    assert status == 2 and "add --start" in err
    assert fjsp("convert", "3J2M", "--start", "2024-04-12 06:00", *flags)[0] == 0
    shop = load_instance("shop.json")
    assert (shop.machines[0].off_shift[:2], shop.grid) == (((16, 24), (30, 72)), 0.25)


def test_the_example_under_a_price_file(fjsp):
    for start, due in (((), 66), (("--start", "2024-04-09 06:00"), 42)):
        assert fjsp("convert", EXAMPLE, "--tariff", PRICES, *start, "-o", "shop.json")[0] == 0
        assert load_instance("shop.json").jobs[0].due == due


def test_a_price_file_is_cut_to_a_deadline_that_is_a_date():
    flags = ShopFlags(tariff=[PRICES], start="2024-03-30 00:00")
    assert [flags.open("3J2M", each).tariff.end for each in ("2024-03-31", "2024-03-30 18:00", "30")] == [47, 18, 30]


def test_a_late_result_is_exported_and_checked(fjsp):
    tariff = BY_HAND.tariff.replace(origin="2024-04-08T06:00")
    shop = BY_HAND.replace(tariff=tariff, jobs=[BY_HAND.jobs[0].replace(due=10), BY_HAND.jobs[1]])
    plan = with_figures(BY_HAND_PLAN, audit_unstated(shop, BY_HAND_PLAN))
    Path("result.json").write_text(result_text(shop, [plan], {}))
    assert fjsp("export", "result.json", "--deadline", "2024-04-08", "-o", "plan.csv")[0] == 2
    assert fjsp("export", "result.json", "--deadline", "2024-04-09", "-o", "plan.csv")[0] == 0
    for file in ("plan.csv", "result.json"):
        status, out, _ = fjsp("check", file)
        assert status == 3 and "gear by 3 h" in out and "shaft is 1 h late, which costs 3.00" in out
        assert out.splitlines()[1].split()[-4:] == ["350.00", "50.00", "4.00", "2"]
    save_instance(BY_HAND.replace(tariff=tariff), "shop.json")
    status, out, _ = fjsp("check", "plan.csv", "--instance", "shop.json")
    assert status == 0 and f"{check(BY_HAND, BY_HAND_PLAN).cost:.2f}" in out


def test_the_saved_table_of_a_replan_marks_what_moved_and_reads_back(fjsp):
    changes = {"now": 4, "moved": [2], "from": [[0, 0, 6]], "added": [], "saving": None}
    plan = with_figures(BY_HAND_PLAN, audit_unstated(BY_HAND, BY_HAND_PLAN))
    result = Result(BY_HAND, (plan,), {"replan": changes})
    result.save("new")
    assert "moved,was planned for hour 6.00" in Path("new/recommended.csv").read_text()
    assert load_schedule(BY_HAND, "new/recommended.csv").start == plan.start
    Path("new/.fjsp-result.json").unlink()  # so that the table is compared with its result
    Result(BY_HAND, (plan,)).save("new")
    assert not list(Path("new").glob("*outdated*"))


def test_the_export_of_a_replan_marks_what_moved(fjsp):
    changes = {"now": 4, "moved": [2], "from": [[0, 0, 6]], "added": []}
    plan = with_figures(BY_HAND_PLAN, audit_unstated(BY_HAND, BY_HAND_PLAN))
    Path("result.json").write_text(result_text(BY_HAND, [plan], {"replan": changes}))
    assert fjsp("export", "result.json", "-o", "plan.csv")[0] == 0
    assert "moved,was planned for hour 6.00" in Path("plan.csv").read_text()
