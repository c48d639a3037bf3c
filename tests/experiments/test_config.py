import pytest

from fjsp_agents.experiments.config import read_studies
from fjsp_agents.experiments.plan import plan
from fjsp_agents.presets import presets
from fjsp_gym import INSTANCE_GROUPS, InputError, save_instance
from tests.shops import HAND

BASE = {"instances": ["4J2M"], "algorithms": ["eda-dqn"], "budget": {"evaluations": 10}}


def planned(source, form=None):
    return [plan(each) for each in read_studies(source, form)]


@pytest.mark.parametrize("form", [None, "quick", "hour"])
def test_the_suite_holds_every_preset_in_every_form(form):
    assert {study.folder for study in planned("paper", form)} == set(presets("experiments")) - {"paper"}


def test_the_presets_have_the_papers_budgets():
    studies = {study.folder: study for study in planned("paper")}
    rivals = studies["iv-g-rivals"]
    assert (
        tuple(case.name for case in rivals.cases) == INSTANCE_GROUPS["comparison"] and len(rivals.runs) == 30 * 4 * 20
    )
    assert all(run.limits == {"seconds": run.case.operations} for run in rivals.runs)
    assert [each.mu for each in studies["iv-c-mu"].contenders] == [n / 10 for n in range(10, 21)]
    assert studies["iv-e-components"].runs[0].limits == {"generations": 1000}
    assert studies["iv-h-exact"].runs[1].limits == {"seconds": 9 * 3600}
    assert {run.path for run in rivals.runs} < {run.path for run in studies["beyond"].runs}


def test_instances_come_from_folders_and_patterns_beside_the_config(tmp_path):
    for name in ("shops/a.json", "shops/tables", "shops/more/a.json", "other/b.xlsx"):
        save_instance(HAND, tmp_path / name)
    save_instance(HAND, tmp_path / "shops/more/tables.json")  # the same as one that is there
    save_instance(HAND.replace(transport=None), tmp_path / "shops/more/a.json")
    (tmp_path / "shops/c.fjs").write_text("1 1\n1 1 1 5\n")
    (tmp_path / "shops/README.txt").write_text("not a shop")
    (tmp_path / "shops/bounds.csv").write_text("file,upper\n")
    (tmp_path / "s.yaml").write_text(
        "instances: [shops, 'other/*.xlsx', 4j2m, 4J2M@0]\nalgorithms: tpm\nbudget: {seconds: 1}"
    )
    cases = planned(tmp_path / "s.yaml")[0].cases
    assert [case.name for case in cases] == ["shops/a.json", "c", "more/a.json", "more/tables.json", "b", "4J2M"]
    assert cases[0].open() == HAND


def test_typed_keys_and_decimal_commas_are_forgiven(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "Instances: 4J2M\nAlgorithms: [tpm]\nSeeds: '2'\nBudget:\n  Seconds per operation: 0,5"
    )
    run = planned(tmp_path / "s.yaml")[0].runs[-1]
    assert (run.seed, run.limits) == (1, {"seconds": run.case.operations / 2})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 3}, "did you mean 'seeds'"),
        ({"seeds": 0}, "seeds: must be a count"),
        ({"seeds": 10**12}, "seeds: must be a count"),
        ({"budget": {}}, "budget: needs one of seconds"),
        ({"budget": {"seconds": -1}}, "budget.seconds"),
        ({"instances": ["nowhere"]}, "nowhere: names no instance"),
        ({"instances": ["99999999J5M"]}, "over the limit"),
        ({"algorithms": []}, "needs at least 1"),
        ({"algorithms": ["tpn"]}, r"algorithms\[0\]: unknown algorithm 'tpn'; did you mean 'tpm'"),
        ({"algorithms": ["tpm", "tpm"]}, "two are named 'tpm'"),
        ({"algorithms": [{"algorithm": "tpm", "polcy": "x"}]}, "did you mean 'policy'"),
        ({"algorithms": [{"algorithm": "tpm", "vary": {"empires": [2, 0]}}]}, "settings: empires"),
        ({"algorithms": [{"algorithm": "eda-dqn", "policy": "nowhere"}]}, "no such policy"),
        ({"algorithms": [{"algorithm": "eda-dqn", "train": "dqn-papr"}]}, "did you mean 'dqn-paper'"),
        ({"algorithms": [{"algorithm": "eda-dqn", "policy": "random", "mu": 1}]}, "mu: applies to a network"),
        ({"algorithms": [{"algorithm": "eda-dqn", "policy": "spt"}]}, "eda-dqn needs one of FJSPTou-v0"),
        ({"algorithms": [{"algorithm": "dispatch", "train": "dqn"}]}, "dispatch needs one of FJSPDispatch-v0"),
        ({"algorithms": ["nowhere.py:search"]}, "nowhere.py: cannot be read"),
        ({"algorithms": ["json:nothing"]}, "has no function nothing"),
        ({"algorithms": ["shlex:join"]}, "must take an instance and seed, evaluations"),
        ({"against": "tpm"}, "against: unknown name 'tpm'"),
        ({"forms": {"quick": {"seed": 1}}}, "forms.quick: unknown key 'seed'; did you mean 'seeds'"),
        ({"forms": {"quick": {"budgets": {"a": {"second": 1}}}}}, "did you mean 'seconds'"),
        ({"format": "fjsp-experiment/2"}, "a newer fjsp-gym"),
    ],
)
def test_a_mistake_is_named_before_any_run(changes, message):
    with pytest.raises(InputError, match=message):
        planned(BASE | changes)


def test_an_unknown_form_and_a_suite_within_a_suite_are_refused():
    with pytest.raises(InputError, match="choose from quick, hour"):
        planned("iv-g-rivals", "tiny")
    with pytest.raises(InputError, match="itself a list of studies"):
        planned({"studies": ["paper"]})
