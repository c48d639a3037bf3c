"""The tuned loop: each of its settings must do what it is for."""

import json
from functools import cache

import numpy as np
import pytest

from fjsp_agents import scaled_hypervolumes, solve, train
from fjsp_agents.budget import Budget
from fjsp_agents.request import Request
from fjsp_agents.solvers.eda_dqn.settings import TunedSettings
from fjsp_agents.solvers.eda_dqn.sizes import sizes_for
from fjsp_agents.solvers.eda_dqn.solver import TunedEdaDqn
from fjsp_gym import InputError, generate
from fjsp_gym.kernels.problem_data import problem_data_of
from fjsp_gym.problem.checker import check_front
from tests.shops import odd_shop, plain_shop
from tests.working_shops import working_shop

SHOP = generate("30J6M@11")
VALLEY = plain_shop([[{0: 2}]], tariff={"starts": [0, 10, 12], "prices": [5, 1, 5], "end": 24})


@cache
def points(algorithm="eda-dqn-tuned", policy=None, **settings):
    return solve(SHOP, algorithm=algorithm, policy=policy, settings=settings, evaluations=20_000, bound=False).points


def lead_over(other):
    ours, theirs = scaled_hypervolumes([points(), other])
    return ours / theirs - 1


@pytest.mark.parametrize(("rival", "least"), [("eda-dqn", 0.15), ("hmoead", 0.02), ("tpm", 0.02), ("beg-nsga2", 0.02)])
def test_it_beats_the_papers_loop_and_its_rivals(rival, least):
    assert lead_over(points(rival)) > least


@pytest.mark.parametrize(
    ("setting", "least"),
    [({"initialisation": "strategies"}, 0.05), ({"weighted": False}, 0.004), ({"first_draws": 0}, 0.004)],
)
def test_it_is_worse_without_a_tuned_part(setting, least):
    assert lead_over(points(**setting)) > least


def test_a_start_from_dispatching_is_better_still():
    assert lead_over(points(initialisation="dispatch")) < -0.01


def test_with_the_papers_settings_it_is_the_papers_loop():
    paper = {"population": 100, "initialisation": "strategies", "learning_rate": 0.5, "steps": 20}
    paper |= {"first_draws": 0, "weighted": False, "stretches": 1}
    assert points(policy="random", **paper).tolist() == points("eda-dqn", "random").tolist()


def test_each_distribution_learns_from_its_own_stretch_of_the_front():
    request = Request(SHOP, problem_data_of(SHOP), 0, 1, "both", None, {}, Budget(None, None, 3))
    search = TunedEdaDqn(request)
    while not request.budget.exhausted:
        search.advance()
    mean_speed_ranks = [(model.speed @ np.arange(4)).mean() for model in search._breeder.models]
    assert len(mean_speed_ranks) == 5 and (np.diff(mean_speed_ranks) < -0.2).all()


@pytest.mark.parametrize(("waits", "cost"), [(False, 10), (True, 2)])
def test_only_the_last_step_waits_for_a_cheap_hour(waits, cost):
    result = solve(VALLEY, algorithm="eda-dqn-tuned", settings={"waits": waits}, evaluations=20_000, deadline=24)
    assert (result.fastest.makespan, result.cheapest.cost) == (2, pytest.approx(cost))


@pytest.mark.parametrize("objective", ["both", "makespan", "cost"])
@pytest.mark.parametrize("settings", [{}, {"waits": True, "initialisation": "dispatch", "population": 2}])
@pytest.mark.parametrize("shop", [odd_shop(1), odd_shop(2), working_shop(4), working_shop(9)])
def test_its_fronts_pass_the_checker_on_any_number_of_workers(shop, settings, objective):
    arguments = {"algorithm": "eda-dqn-tuned", "settings": settings, "objective": objective, "bound": False}
    one, two = (solve(shop, evaluations=4000, workers=workers, **arguments) for workers in (1, 2))
    assert check_front(shop, one.front) and one.front == two.front


def test_it_has_its_own_shipped_policy_and_only_its_results_state_the_new_settings():
    tuned, paper = (
        solve("4J2M", algorithm=each, policy="shipped", evaluations=99) for each in ("eda-dqn-tuned", "eda-dqn")
    )
    assert (tuned.details["policy"], paper.details["policy"]) == ("tuned", "shipped")
    assert tuned.details["settings"]["weighted"] and "weighted" not in paper.details["settings"]
    with pytest.raises(InputError, match="set weighted to false too"):
        solve("4J2M", algorithm="eda-dqn-tuned", settings={"undo_dominated": False})


def test_a_run_that_is_trained_for_it_is_stored_in_version_3_and_evaluated_in_it(fjsp, tmp_path):
    config = {"env": {"weighted": True}, "reward": "root", "population_generations": 2, "instances": ["4J2M"]}
    policy = train(tmp_path / "run", config=config | {"steps": 40, "dqn": {"step_per_sample": False}})
    assert policy.env_arguments["weighted"] and "fjsp-training/3" in (tmp_path / "run/settings.yaml").read_text()
    brief = ("--json", "--instance", "4J2M", "--episodes", 2, "--evaluations", 200)
    for flags, algorithm in (((), "eda-dqn-tuned"), (("--algorithm", "eda-dqn"), "eda-dqn")):
        assert json.loads(fjsp("evaluate", "run", *brief, *flags)[1])["fronts"]["algorithm"] == algorithm
    assert json.loads(fjsp("evaluate", *brief)[1])["policy"]["name"] == "tuned"
    assert fjsp("evaluate", "run", "--algorithm", "dispatch")[0] == 2


@pytest.mark.parametrize(
    ("settings", "limits", "sizes"),
    [
        ({}, (None, 20_000, None), (40, 30, 3000)),
        ({}, (None, 200_000, None), (80, 60, 12_000)),
        ({}, (None, 10**8, None), (200, 150, 75_000)),
        ({}, (None, 200_000, 7), (40, 30, 3000)),
        ({"population": 10}, (None, 200_000, None), (10, 30, 3000)),
        ({"population": 10, "growth": 5}, (None, 200_000, None), (20, 60, 12_000)),
    ],
)
def test_its_sizes_grow_with_the_budget_unless_one_is_given(settings, limits, sizes):
    assert sizes_for(TunedSettings.from_dict(settings), Budget(*limits)) == sizes


def test_a_budget_in_seconds_is_judged_by_the_evaluations_so_far(monkeypatch):
    monkeypatch.setattr(Budget, "seconds", 0.5)
    budget = Budget(2, None, None)
    budget.evaluations = 50_000
    assert sizes_for(TunedSettings(), budget) == (80, 60, 12_000)


def test_a_large_budget_goes_into_larger_generations():
    runs = [
        solve("6J3M", algorithm="eda-dqn-tuned", settings=settings, evaluations=200_000, bound=False)
        for settings in ({}, {"growth": 1})
    ]
    assert 3 * runs[0].details["generations"] < runs[1].details["generations"]
