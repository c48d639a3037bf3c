"""Files that the releases wrote open whole, with the same values."""

import shutil

import pytest
from matplotlib.axes import Axes

from fjsp_agents import Result, run_experiment
from fjsp_gym import check, load_instance, load_schedule, load_tariff, save_instance
from tests.release import cases, dispatch_cases
from tests.release.recorded import (
    RELEASES,
    V2,
    assert_as_recorded,
    assert_holds,
    body,
    fjsp,
    label,
    read_json,
    release_of,
    stored,
)

SHOPS = [*stored("shops/*.json"), *stored("shops/*.xlsx"), *stored("shops/*-tables")]
RESULT_FOLDERS = stored("result*")
each_release = pytest.mark.parametrize("release", RELEASES, ids=label)


@pytest.mark.parametrize("source", SHOPS, ids=label)
def test_a_shop_opens_whole(source, tmp_path):
    """Guards fjsp-instance, fjsp-tables and the template: each value is in the fields, and is saved again."""
    as_json = source.with_name(source.stem.removesuffix("-tables") + ".json")
    instance = load_instance(source)
    save_instance(instance, tmp_path / "again.json")
    for opened in (instance, instance.to_dict(), load_instance(tmp_path / "again.json")):
        assert_holds(opened, body(as_json))
    unlabelled = [job.replace(part=None, quantity=None) for job in instance.jobs]  # the JSON files had no such keys
    assert instance.replace(jobs=unlabelled) == load_instance(as_json)


@each_release
def test_a_result_serves_as_its_shop(release):
    assert load_instance(release / "result/result.json") == load_instance(release / "shops/odd.json")


@each_release
def test_a_name_means_the_same_shop(release):
    """Guards the generator, since stored runs and studies know their shops by name only."""
    assert_holds(load_instance(cases.GENERATED), body(release / "shops/generated.json"))


@each_release
def test_a_price_file_means_the_same_tariff(release):
    """Guards the reading of a market's file, with its unit, a clock change and negative prices."""
    tariff = load_tariff(release / "shops/prices.csv", **cases.PRICE_OPTIONS)
    assert_holds(tariff, body(release / "shops/odd.json")["tariff"])
    assert min(tariff.prices) < 0


@pytest.mark.parametrize("path", [*stored("result*/result.json"), *stored("study/runs/*/*/*.result.json")], ids=label)
def test_a_result_opens_whole(path):
    """Guards fjsp-result, of a solve, a replan and a study: the shop, each schedule with its price, and the details."""
    result = Result.load(path)
    then = body(path)
    assert_holds(result.instance, {key: value for key, value in then.pop("instance").items() if key != "format"})
    assert_holds(result.front, front := then.pop("front"))
    assert_holds(result, {key: then.pop(key) for key in ("energy", "peak") if key in then}, rtol=1e-6)
    assert_holds(result.details, then)
    audits = [check(result.instance, schedule) for schedule in result.front]
    assert_holds(audits, [{key: each[key] for key in ("makespan", "cost")} for each in front], rtol=1e-9)


@pytest.mark.parametrize("folder", RESULT_FOLDERS, ids=label)
def test_a_result_answers_as_it_did(folder):
    """Guards what is worked out from a stored result: the knee, the look-ups, the bounds and the split of the cost."""
    then = read_json(release_of(folder) / f"values/{folder.name}.json")
    assert_holds(cases.readings(Result.load(folder)), then, rtol=1e-9)


@pytest.mark.parametrize("table", stored("result*/recommended.*"), ids=label)
def test_a_schedule_table_opens(table):
    """Guards exported schedules, whose clock times are rounded to a second."""
    result = Result.load(table.parent)
    schedule = load_schedule(result.instance, table)
    then = result.recommended
    assert (schedule.machine, schedule.speed) == (then.machine, then.speed)
    assert schedule.start == pytest.approx(then.start, abs=1 / 3600)
    assert check(result.instance, schedule).cost == pytest.approx(then.cost, abs=0.01)


@each_release
def test_the_commands_take_stored_files(release, tmp_path):
    """Guards `check`, `export` and `convert` on a release's files."""
    fjsp("check", release / "result")
    fjsp("export", release / "result", "-o", tmp_path / "work.csv")
    fjsp("check", tmp_path / "work.csv", "--instance", release / "shops/odd-tables")
    fjsp("convert", release / "shops/odd.xlsx", "-o", tmp_path / "odd.json")
    assert load_instance(tmp_path / "odd.json") == load_instance(cases.ODD)


@pytest.mark.parametrize("folder", stored("result-replanned"), ids=label)
def test_a_stored_plan_is_replanned_as_it_was(folder, tmp_path):
    """Guards `replan`: the past, the breakdown and the kept plan are the same, and the new plan is about as cheap."""
    plan = folder.with_name("result-working")
    then = Result.load(folder)
    flags = (*cases.REPLAN_FLAGS, "--min-gain", then.details["replan"]["min_gain"])  # whose default was lower
    fjsp("replan", plan, *flags, "--evaluations", 20_000, "--workers", 1, "-o", tmp_path)
    now = Result.load(tmp_path)
    assert now.instance.replace(history=None) == then.instance  # which had no history yet
    assert then.details["replan"].keys() <= now.details["replan"].keys()
    same = {key: then.details["replan"][key] for key in ("now", "added", "kept", "old_makespan", "min_gain")}
    assert_holds(now.details["replan"], same, rtol=1e-9)
    assert now.recommended.cost <= 1.05 * then.recommended.cost
    headers = {(each / "moves.csv").read_text(encoding="utf-8-sig").partition("\n")[0] for each in (folder, tmp_path)}
    assert len(headers) == 1


@pytest.mark.parametrize("name", cases.POLICIES)
def test_a_policy_picks_the_same_actions(name):
    """Guards fjsp-policy for FJSPTou and FJSPSearch and with every option, and the zips of Stable-Baselines3."""
    assert_as_recorded("policies", name, cases.POLICIES[name]())


@pytest.mark.parametrize("name", dispatch_cases.POLICIES)
def test_a_dispatching_policy_builds_the_same_schedules(name):
    """Guards the classic rules, fjsp-policy/2 of each agent, and the class that a zip of Stable-Baselines3 names."""
    assert_as_recorded("dispatch-policies", name, dispatch_cases.POLICIES[name]())


def test_a_benchmark_gives_the_same_scores_and_files(tmp_path):
    """Guards fjsp-benchmark/1, and the shops and reference fronts of fjsp-suite/1."""
    dispatch_cases.suite_scores().save(tmp_path)
    for path in stored("benchmark/benchmark.json"):
        then = {key: value for key, value in read_json(path).items() if key != "versions"}
        assert_holds(read_json(tmp_path / path.name), then, rtol=1e-9)
        (entry,) = then["entries"]
        assert max(gap for (gap,) in entry["evaluations"]["runs"]) < 1, "a front of no worth pins no reference"
    assert (tmp_path / "benchmark.md").read_bytes() == (V2 / "benchmark/benchmark.md").read_bytes()


@each_release
def test_a_study_opens_with_the_same_tables_and_losses(release, tmp_path, monkeypatch):
    """Guards fjsp-experiment/1, -study/1, -run/1 and -loss/1, and the digests of trainings, policies and shop files."""
    study = shutil.copytree(release, tmp_path / "release") / "study"
    seen = []
    lines = []
    plot = Axes.plot

    def watched_plot(*arguments, **look):  # a loss shows nowhere but in its picture
        lines.extend(drawn := plot(*arguments, **look))
        return drawn

    run_experiment(study / "study.yaml", study, form="wider", dry_run=True, progress=seen.append)
    assert (seen[0].done, seen[0].left, seen[0].trainings_left) == (6, 3, 0)
    monkeypatch.setattr(Axes, "plot", watched_plot)
    (report,) = run_experiment(study / "study.yaml", study, workers=1)
    assert not report.failures
    assert_holds(report.tables, read_json(release / "values/study.json"), rtol=1e-9)
    (loss,) = map(read_json, release.glob("study/policies/*/*.loss.json"))
    assert loss["loss"] and [loss["steps"], loss["loss"]] in [line.get_xydata().T.tolist() for line in lines]
