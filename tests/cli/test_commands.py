import json
import subprocess
import sys
from pathlib import Path

import pytest

from fjsp_agents import Result
from fjsp_gym import generate, load_instance
from tests.shops import ROOT, hand_document

QUICK = ("--evaluations", 3000)


@pytest.fixture
def hand(fjsp):
    Path("hand.json").write_text(json.dumps(hand_document()))
    return "hand.json"


def test_solve_then_check(fjsp, hand):
    status, out, _ = fjsp("solve", hand, *QUICK, "-o", "out")
    assert status == 0 and "fastest" in out and "cheapest" in out
    assert {"result.json", "report.html", "front.csv", "front.png", "gantt.png"} <= {
        path.name for path in Path("out").iterdir()
    }
    status, out, _ = fjsp("check", "out/result.json")
    assert status == 0 and out.split()[4:8] == ["processing", "setup", "idle", "transport"]

    result = json.loads(Path("out/result.json").read_text())
    result["front"][0]["start"][2] = 0
    Path("edited.json").write_text(json.dumps(result))
    status, _, err = fjsp("check", "edited.json")
    assert status == 2 and "edited.json: front[0]: operation 0 of flange starts at 0, before its job is released" in err


def test_a_missed_deadline_ends_with_3_and_keeps_the_fastest(fjsp, hand):
    status, _, err = fjsp("solve", hand, *QUICK, "--deadline", 1, "-o", "out")
    assert status == 3 and "deadline of 1 h" in err
    assert len(json.loads(Path("out/result.json").read_text())["front"]) == 1


def test_generate_and_convert(fjsp):
    assert fjsp("generate", "4J2M@3", "-o", "a.json")[0] == 0 and load_instance("a.json") == generate("4J2M@3")
    Path("ranges.yaml").write_text("operations_per_job: [1, 1]")
    assert fjsp("generate", "4J2M", "--config", "ranges.yaml", "-o", "a.json")[0] == 0
    assert len(load_instance("a.json").operations) == 4
    Path("b.fjs").write_text("1 2\n1 1 2 5")
    assert "Assumed" in fjsp("convert", "b.fjs", "-o", "b.json")[2] and load_instance("b.json") == load_instance(
        "b.fjs"
    )
    fjsp("convert", "b.fjs", "--energy", "paper", "-o", "b.json")
    assert len(load_instance("b.json").machines[0].speeds) == 4


def test_train_evaluate_and_solve_with_the_run(fjsp):
    assert fjsp("train", "--config", "dqn-paper", "--steps", 20, "-o", "run")[0] == 0
    _, said, noted = fjsp("train", "-o", "run")
    assert "complete" in said and "--algorithm eda-dqn-tuned --policy run" in noted
    assert "random success" in fjsp("evaluate", "run", "--instance", "4J2M", "--episodes", 8)[1]
    assert json.loads(fjsp("evaluate", "--policy", "run", "--episodes", 2, "--json")[1])["policy"]["name"] == "run"
    assert fjsp("solve", "4J2M", "--policy", "run", *QUICK, "--set", "front_size=3", "-o", "out")[0] == 0
    result = json.loads(Path("out/result.json").read_text())
    assert (result["policy"], len(result["front"])) == ("run", 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve 99999999J5M -o out", "over the limit of 10,000"),
        ("solve nowhere.json -o out", "nowhere.json: is neither a file nor"),
        ("solve . -o out", "a folder without any"),
        ("solve short.json -o out", "short.json: tariff.end: the prices end at hour 1"),
        ("solve 4J2M -o hand.json/out", "hand.json is a file"),
        ("solve 4J2M --policy hand.json -o out", "hand.json: format: must be 'fjsp-policy/1'"),
        ("solve 4J2M --policy fake.zip -o out", "fake.zip: is not a model"),
        ("solve 4J2M --seconds -1 -o out", "seconds must be"),
        ("solve 4J2M --set front_size -o out", "NAME=VALUE"),
        ("check hand.json", "format: must be 'fjsp-result/1'"),
        ("generate ten -o out", "not an instance name"),
        ("train --agent a2c -o out", "unknown agent 'a2c'"),
        ("train --agent ppo --config dqn -o out", "the config is for the agent dqn"),
        ("train --config bad.yaml -o out", "bad.yaml: line 2: is not valid YAML"),
    ],
)
def test_bad_input_ends_with_2_and_one_message(fjsp, hand, arguments, message):
    Path("short.json").write_text(json.dumps(hand_document() | {"tariff": {"starts": [0], "prices": [1], "end": 1}}))
    Path("fake.zip").write_text("no zip")
    Path("bad.yaml").write_text("steps: 1\n  seed: 2")
    status, out, err = fjsp(*arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err and not Path("out").exists()


def test_solving_imports_no_torch():
    code = "import sys, fjsp_agents.cli; fjsp_agents.solve('4J2M', evaluations=500); print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("instance", ["200J10M", "{}/brandimarte/mk10.fjs", "{}/hurink_edata/orb7.fjs"])
def test_the_independent_referee_accepts_the_result(fjsp, shared, instance):
    assert fjsp("solve", instance.format(shared / "data/fjsp"), *QUICK, "-o", "out")[0] == 0
    assert "schedules hold" in subprocess.getoutput(f"{sys.executable} {shared}/tools/referee.py out/result.json")


def test_from_a_spreadsheet_to_a_work_list_and_back(fjsp):
    assert fjsp("convert", ROOT / "examples/pump-works", "-o", "orders.xlsx")[0] == 0
    prices = ("--tariff", ROOT / "examples/prices.csv", "--start", "2024-04-08 06:00")
    limits = ("--deadline", "2024-04-12", "--evaluations", 30_000)
    status, _, err = fjsp("solve", "orders.xlsx", *prices, *limits, "-o", "plan")
    assert status == 0 and "unit: EUR/MWh" in err and "to 2024-04-13 00:00+02:00" in err
    result = Result.load("plan")
    for flags, schedule in [
        ((), result.recommended),
        (("--rank", -1), result.cheapest),
        (("--deadline", result.front[2].makespan), result.front[2]),
        (("--budget", result.front[1].cost), result.front[1]),
    ]:
        assert f"rank {result.front.index(schedule)}," in fjsp("export", "plan", *flags, "-o", "plan/work.xlsx")[1]
        status, out, _ = fjsp("check", "plan/work.xlsx")
        assert status == 0 and float(out.splitlines()[1].split()[2]) == pytest.approx(schedule.cost, abs=0.05)
    assert fjsp("check", "plan/work.xlsx", "--instance", "orders.xlsx", *prices)[0] == 0
    for flags in (("--rank", 999), ("--deadline", 1), ("--budget", -5), ("--rank", 0, "--budget", 9)):
        assert fjsp("export", "plan", *flags, "-o", "none.csv")[0] == 2


def test_tariff_shows_its_reading_or_the_object_alone(fjsp):
    arguments = ("tariff", ROOT / "examples/prices.csv", "--start", "2024-03-31 00:00", "--hours", 23)
    assert "period: 2024-03-31 00:00+01:00 to 2024-04-01 00:00+02:00" in fjsp(*arguments)[1]
    assert json.loads(fjsp(*arguments, "--json")[1])["starts"] == list(range(23))


def test_the_milp_is_solved_and_written(fjsp, hand):
    assert "optimal" in fjsp("solve", hand, "--algorithm", "milp", "--objective", "makespan")[1]
    assert fjsp("milp", hand, "--weight", 0.5, "-o", "hand.lp")[0] == 0 and "makespan" in Path("hand.lp").read_text()
