"""The online track keeps its episodes, pairs its entries, and summarises them rightly."""

import json
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from fjsp_agents import OnlineBenchmarkReport, RollingHorizon, benchmark, play_online
from fjsp_agents.experiments.benchmark import online_running
from fjsp_agents.experiments.benchmark.online_suite import CASES, FORMS, OnlineForm, Part, arguments_of, seeds_of
from fjsp_agents.online.realisations import episode_factory, realisation_at
from fjsp_gym import InputError, Tariff

# Sums over each case's first episode: releases, due dates, late costs, actual hours, kW, repairs' ends and prices.
PINNED = {
    "stream-0.85": [22385.545, 24461.795, 645.0, 7538.0724, 917200.0, 0.0, 0.0],
    "stream-0.95": [22025.039, 24023.789, 661.0, 7249.9175, 882000.0, 0.0, 0.0],
    "market-0.5": [40320.206, 47920.088, 637.0, 7335.3917, 483080.91, 0.0, 12.628989],
    "uncertain-0.7": [27343.222, 34853.209, 659.0, 7795.365, 520455.38, 1524.275, 13.29166],
    "shop-0.5": [84695.0, 92988.097, 658.0, 47688.56, 715332.6, 4990.7601, 13.887919],
}


def fingerprint(case):
    part = FORMS["full"].policies
    drawn, data = realisation_at(episode_factory(**arguments_of(case, part, None)), seeds_of(case, part)[0])
    shop = data.future.shop
    prices = drawn.prices.prices[:168] if drawn.prices else []
    columns = (shop.job_release, shop.job_due, shop.job_late_cost, shop.mode_hours, shop.mode_power)
    return [float(np.sum(each)) for each in (*columns, drawn.downtimes.end[:20], prices)]


def test_the_scenarios_and_seeds_never_change():
    assert list(CASES) == list(PINNED)
    for number, case in enumerate(CASES):
        assert seeds_of(case, Part(300, 2)) == range(9 * 10**11 + number * 10**6, 9 * 10**11 + number * 10**6 + 2)
        assert fingerprint(case) == pytest.approx(PINNED[case], rel=1e-6)
    assert [(form.policies, form.planners) for form in FORMS.values()] == [((300, 100), (80, 4)), ((300, 20), (40, 2))]


@pytest.fixture
def tiny(monkeypatch):
    """Make the quick form tiny, and run its planners in this process."""

    def perform(calls, tick):
        answers = [(key, SimpleNamespace(error=None, value=call.function(*call.arguments))) for key, call in calls]
        return reversed(answers)  # as a pool may answer in any order

    monkeypatch.setitem(FORMS, "quick", OnlineForm(Part(6, 3), Part(3, 2), hindsight_evaluations=100))
    monkeypatch.setattr(
        online_running, "local_pool", contextmanager(lambda _: (yield SimpleNamespace(perform=perform)))
    )
    monkeypatch.setattr(online_running, "ROLLING_HORIZONS", {"rolling-horizon": RollingHorizon(evaluations=100)})
    monkeypatch.setattr(online_running, "BASELINES", ("online", "online-hand", "random"))


def first(observations):
    return np.ones(len(observations), np.int64)


def test_every_entry_plays_the_same_episodes_and_hindsight_is_never_beaten(tiny):
    report = benchmark(first, track="online", quick=True)
    for part, name, policy in [
        ("policies", "first", first),
        ("policies", "online-hand", "online-hand"),
        ("planners", "first", first),
        ("planners", "rolling-horizon", RollingHorizon(evaluations=100)),
    ]:
        size = getattr(FORMS["quick"], part)
        arguments = arguments_of("shop-0.5", size, None)
        seed = seeds_of("shop-0.5", size)[1]
        alone = play_online(policy, arguments["instance"], scenario=arguments["scenario"], seed=seed)
        assert report.costs[part][name][-1, 1] == pytest.approx(alone.cheapest.cost)
    planners = report.costs["planners"]
    assert all((planners["hindsight"] <= costs + 1e-6).all() for costs in planners.values())
    assert report.score("hindsight", "planners")[0] < report.score("rolling-horizon", "planners")[0]


def test_the_command_picks_the_track_by_the_policy_and_saves_the_report(tiny, fjsp):
    status, out, _ = fjsp("benchmark", "online-atc", "--quick", "--no-baselines", "-o", "scores")
    document = json.loads(Path("scores/online.json").read_text())
    assert status == 0 and "online track 1, quick form" in out
    assert (document["format"], document["entry"]) == ("fjsp-online-benchmark/1", "online-atc")
    assert {each["name"] for each in document["policies"]["entries"]} == {"online-atc", "online-hand"}
    assert "**online-atc**" in Path("scores/online-policies.md").read_text()


def test_an_entry_shares_a_baselines_name_only_if_it_is_that_baseline(tiny):
    assert list(benchmark("online-hand", quick=True, baselines=False).costs["policies"]) == ["online-hand"]
    assert benchmark("online-atc", name="online-hand", quick=True, baselines=False).entry == "online-hand (yours)"


def test_a_price_history_takes_the_place_of_the_made_up_prices(tiny):
    def costs_at(price):
        history = Tariff(starts=(0,), prices=(price,), end=10 * 168)
        report = benchmark("online-hand", quick=True, baselines=False, prices=history)
        assert report.form == "custom"
        return report.costs["policies"]["online-hand"]

    low, high = costs_at(1.0), costs_at(2.0)
    assert (high[:2] == low[:2]).all() and (high[2:] > 1.5 * low[2:]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policy": "spt", "track": "online"}, "is for FJSPDispatch-v0"),
        ({"policy": "online", "track": "offline"}, "no solver runs"),
        ({"policy": "online", "seconds": 1}, "seconds: does not apply"),
        ({"policy": "online", "seeds": 1}, "seeds"),
        ({"track": "offline", "prices": "prices.csv"}, "only to the online track"),
        ({"track": "online", "baselines": False}, "name a policy"),
        ({"prices": Tariff(starts=(0,), prices=(1,), end=24)}, "whole weeks"),
        ({"track": "dynamic"}, "track"),
    ],
)
def test_arguments_that_do_not_fit_the_track_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        benchmark(**arguments)


def test_scores_and_paired_differences_are_as_worked_by_hand():
    hand = np.array([[10.0, 30, 20], [100, 100, 100]])
    mine = np.array([[5.0, 15, 10], [80, 90, 100]])
    costs = {"policies": {"online-hand": hand, "mine": mine}}
    report = OnlineBenchmarkReport("mine", "custom", ("a", "b"), None, {"policies": 1}, costs, {})
    # The ratios are 0.5 without any spread and 0.9 with a variance of 0.01, which pool to 0.005 over six episodes.
    half_width = 100 * stats.t.ppf(0.975, 4) * np.sqrt(0.005 / 6)
    assert report.score() == pytest.approx((70, half_width))
    assert report.score("online-hand") == pytest.approx((100, 0))
    assert report.difference("online-hand") == pytest.approx((30, half_width))
