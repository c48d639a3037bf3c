"""A plan remembers what it was told, through several replans, in the commands and in Python."""

import pytest

from fjsp_agents import Result, replan, solve
from fjsp_gym import load_instance

pytestmark = pytest.mark.filterwarnings("ignore::fjsp_gym.InputNote")

WORK = ("--evaluations", 300)
SOLVE = ("--objective", "makespan", "--no-bound", *WORK, "-o", "a")
MONDAY = "2024-04-08 00:00"


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    for name in ("plot_front", "plot_gantt", "save_figure"):
        monkeypatch.setattr(f"fjsp_agents.result.{name}", lambda *_, **__: None)


def test_the_commands_keep_the_flags_and_a_breakdown_for_an_edited_shop(fjsp, tmp_path):
    table = tmp_path / "kiln.csv"
    table.write_text("job,machine,xyz,release (h)\nA,Kiln,2,7\n")
    flags = ("--map", "time=xyz", "--start", MONDAY, "--shifts", "Mon-Fri 06:00-14:00", "--grid", "1h")
    assert fjsp("solve", table, *flags, "--power-limit", 9, *SOLVE)[0] == 0
    down = ("--down", "Kiln=09/04/2024 12:30", "--dates", "dmy")
    assert fjsp("replan", "a", "--now", 1, *down, *WORK, "-o", "b")[0] == 0
    table.write_text("job,machine,xyz,release (h)\nA,Kiln,3,7\n")
    assert fjsp("replan", "b", "--now", 2, "--instance", table, *WORK, "-o", "c")[0] == 0
    plan = Result.load(tmp_path / "c")
    # It begins on Tuesday at 13:00, on the grid, and goes on when Wednesday's shift begins.
    assert (plan.recommended.start, plan.recommended.makespan, plan.instance.site.limit) == ((37,), 56, 9)
    assert fjsp("replan", "c", "--now", 3, "--up", "Kiln", "--deadline", 10, *WORK, "-o", "d")[0] == 0
    assert Result.load(tmp_path / "d").recommended.start == (7,)


def test_a_machine_that_was_down_until_further_notice_comes_back(tmp_path):
    table = tmp_path / "shop.csv"
    table.write_text("job,step,machine,time\n" + "".join(f"{job},1,Quick,1\n{job},1,Old,9\n" for job in "ABC"))
    plan = solve(table, objective="makespan", evaluations=300, bound=False)
    plan = replan(plan, 0.5, down="Quick", evaluations=300)
    plan = replan(plan, 1, down="Quick=3", evaluations=1000)
    assert plan.instance.machines[0].downtime == ((0.5, 3),) and plan.recommended.machine.count(0) == 2


def test_python_keeps_the_flags_of_load_instance_and_new_shifts_leave_the_past_alone(tmp_path):
    table = tmp_path / "shop.csv"
    table.write_text("job,machine,xyz\nA,Saw,1\n")
    shop = load_instance(table, columns={"time": "xyz"}, start=MONDAY, shifts="Mon-Fri 06:00-07:00")
    plan = solve(shop.replace(name="saw"), objective="makespan", evaluations=300, bound=False)
    table.write_text("job,machine,xyz\nA,Saw,1\nB,Saw,1\n")
    plan = replan(plan, 8, instance=table, evaluations=300)
    assert plan.recommended.start == (6, 30)
    later_shifts = load_instance(table, columns={"time": "xyz"}, start=MONDAY, shifts="Mon-Fri 10:00-11:00")
    plan = replan(plan, 9, instance=later_shifts, deadline=11, evaluations=300)
    assert plan.recommended.start == (6, 10) and plan.instance.machines[0].off_shift[:2] == ((0, 6), (7, 10))
    assert replan(plan, 9.5, instance=table, evaluations=300).details["stopped"] == "no news"
