"""Files that the release wrote open whole, with the same values."""

import shutil

import gymnasium as gym
import pytest
from matplotlib.axes import Axes

from fjsp_agents import Result, run_experiment
from fjsp_gym import check, load_instance, load_schedule, load_tariff, save_instance
from tests.release import cases
from tests.release.recorded import V1, VALUES, assert_as_recorded, assert_holds, body, fjsp, read_json

RESULTS = [V1 / "result/result.json", *sorted(V1.glob("study/runs/*/*/*.result.json"))]


@pytest.mark.parametrize(
    ("source", "shop"),
    [
        *((name, "odd") for name in ("shops/odd.json", "shops/odd.xlsx", "shops/odd-tables", "result/result.json")),
        ("shops/generated.json", "generated"),
        ("shops/tiny.json", "tiny"),
    ],
)
def test_a_shop_opens_whole(source, shop, tmp_path):
    """Guards fjsp-instance/1 and fjsp-tables/1: each value is in the fields and the dictionary, and is saved again."""
    instance, stored = load_instance(V1 / source), body(V1 / f"shops/{shop}.json")
    save_instance(instance, tmp_path / "again.json")
    for opened in (instance, instance.to_dict(), load_instance(tmp_path / "again.json")):
        assert_holds(opened, stored)
    assert instance == load_instance(V1 / f"shops/{shop}.json")


def test_a_name_means_the_same_shop():
    """Guards the generator, since stored runs and studies know their shops by name only."""
    assert_holds(load_instance(cases.GENERATED), body(V1 / "shops/generated.json"))


def test_a_price_file_means_the_same_tariff():
    """Guards the reading of a market's file, with its unit, a clock change and negative prices."""
    tariff = load_tariff(V1 / "shops/prices.csv", **cases.PRICE_OPTIONS)
    assert_holds(tariff, body(V1 / "shops/odd.json")["tariff"])
    assert min(tariff.prices) < 0


def test_results_open_whole():
    """Guards fjsp-result/1, from a solve and from a study: the shop, each schedule with its price, and the details."""
    assert len(RESULTS) == 7
    for path in RESULTS:
        result, stored = Result.load(path), body(path)
        assert_holds(result.instance, {key: value for key, value in stored.pop("instance").items() if key != "format"})
        assert_holds(result.front, front := stored.pop("front"))
        assert_holds(result.details, stored)
        audits = [check(result.instance, schedule) for schedule in result.front]
        assert_holds(audits, [{key: each[key] for key in ("makespan", "cost")} for each in front], rtol=1e-9)


def test_a_result_answers_as_it_did():
    """Guards what is worked out from a stored result: the knee, the look-ups, the bounds and the split of the cost."""
    assert_holds(cases.readings(Result.load(V1 / "result")), read_json(VALUES / "result.json"), rtol=1e-9)


@pytest.mark.parametrize("name", ["recommended.csv", "recommended.xlsx"])
def test_a_schedule_table_opens(name):
    """Guards exported schedules, whose clock times are rounded to a second."""
    result = Result.load(V1 / "result")
    schedule, stored = load_schedule(result.instance, V1 / "result" / name), result.recommended
    assert (schedule.machine, schedule.speed) == (stored.machine, stored.speed)
    assert schedule.start == pytest.approx(stored.start, abs=1 / 3600)
    assert check(result.instance, schedule).cost == pytest.approx(stored.cost, abs=0.01)


def test_the_commands_take_stored_files(tmp_path):
    """Guards `check`, `export` and `convert` on the release's files."""
    fjsp("check", V1 / "result")
    fjsp("export", V1 / "result", "-o", tmp_path / "work.csv")
    fjsp("check", tmp_path / "work.csv", "--instance", V1 / "shops/odd-tables")
    fjsp("convert", V1 / "shops/odd.xlsx", "-o", tmp_path / "odd.json")
    assert load_instance(tmp_path / "odd.json") == load_instance(cases.ODD)


@pytest.mark.parametrize("name", cases.POLICIES)
def test_a_policy_picks_the_same_actions(name):
    """Guards fjsp-policy/1 for both environments and with every option, and the zips of Stable-Baselines3."""
    # The release evaluated in the default environment, whatever the run's own was. That now has to be asked for.
    arguments = {"env": gym.make("FJSPTou-v0")} if name == "evaluated" else {}
    assert_as_recorded("policies", name, cases.POLICIES[name](**arguments))


def test_a_study_opens_with_the_same_tables_and_losses(tmp_path, monkeypatch):
    """Guards fjsp-experiment/1, -study/1, -run/1 and -loss/1, and the digests of trainings, policies and shop files."""
    study, seen, lines, plot = shutil.copytree(V1, tmp_path / "v1") / "study", [], [], Axes.plot

    def watched_plot(*arguments, **look):  # a loss shows nowhere but in its picture
        lines.extend(drawn := plot(*arguments, **look))
        return drawn

    run_experiment(study / "study.yaml", study, form="wider", dry_run=True, progress=seen.append)
    assert (seen[0].done, seen[0].left, seen[0].trainings_left) == (6, 3, 0)
    monkeypatch.setattr(Axes, "plot", watched_plot)
    (report,) = run_experiment(study / "study.yaml", study, workers=1)
    assert not report.failures
    assert_holds(report.tables, read_json(VALUES / "study.json"), rtol=1e-9)
    (loss,) = map(read_json, V1.glob("study/policies/*/*.loss.json"))
    assert loss["loss"] and [loss["steps"], loss["loss"]] in [line.get_xydata().T.tolist() for line in lines]
