"""The rolling horizon plans well on what is known, and on nothing else."""

import numpy as np
import pytest

from fjsp_agents import RollingHorizon, play_online
from fjsp_agents.online.known_shop import Margins, ShopReader
from fjsp_agents.online.realisations import episode_factory, realisation_at
from fjsp_agents.online.rolling_horizon import run_rolling_horizon
from fjsp_gym import Instance, check
from fjsp_gym.kernels.online.episodes import RESET, advance
from fjsp_gym.kernels.runtime.rng import Rng
from tests.working_shops import working_shop

QUICK = RollingHorizon(evaluations=300)
EXACT = RollingHorizon(evaluations=3000, due_margin=0, delay_cost=0, earliness=0, patience=1)
FREE = {"starts": [0], "prices": [0], "end": 24, "repeat": True}
ORDERS = {"jobs": 10, "utilisation": 0.9}


def job(*steps, **fields):
    """A job from a dictionary of hours by machine per operation."""
    operations = [{"options": [{"machine": k, "time": hours} for k, hours in step.items()]} for step in steps]
    return {"operations": operations, **fields}


def shop(*jobs, machines=({},), tariff=FREE):
    powered = [{"power": [10], **each} for each in machines]
    return Instance.from_dict({"machines": powered, "jobs": jobs, "tariff": tariff})


def test_it_waits_for_the_cheap_hours():
    tariff = {"starts": [0, 5.5, 7.5], "prices": [3, 1, 3], "end": 240, "repeat": True}
    priced = shop(job({0: 1}, due=20, late_cost=100), tariff=tariff)
    schedule = play_online(EXACT, priced).cheapest
    assert schedule.start[0] == pytest.approx(6) and schedule.cost == pytest.approx(10)


def test_it_leaves_prices_alone_if_they_do_not_count():
    tariff = {"starts": [0, 6, 7], "prices": [3, 1, 3], "end": 240, "repeat": True}
    priced = shop(job({0: 1}, due=20, late_cost=100), tariff=tariff)
    assert play_online(EXACT, priced, objective="tardiness").cheapest.start[0] == 0


def test_it_waits_no_longer_than_a_policy_may():
    tariff = {"starts": [0, 60], "prices": [3, 1], "end": 240, "repeat": True}
    priced = shop(job({0: 20}, due=200, late_cost=100), tariff=tariff)
    assert play_online(EXACT, priced).cheapest.start[0] == pytest.approx(48)


@pytest.mark.parametrize(("patience", "cost"), [(1, 0), (0, 30)])
def test_patience_keeps_a_machine_free_for_an_urgent_job_that_is_on_its_way(patience, cost):
    urgent = job({1: 1}, {0: 1}, due=2, late_cost=10)
    long = job({0: 4}, due=50, late_cost=1)
    result = play_online(EXACT.replace(patience=patience), shop(urgent, long, machines=({}, {})))
    assert result.cheapest.cost == pytest.approx(cost)


def test_an_arrival_overtakes_the_planned_work():
    usual = [job({0: 2}, due=30, late_cost=1)] * 3
    result = play_online(EXACT, shop(job({0: 1}, release=1, due=3, late_cost=10), *usual))
    assert result.cheapest.start[0] == pytest.approx(2) and result.details["online"]["replans"] == 2


def test_a_replan_knows_what_a_machine_is_set_up_for():
    setups = [[0, 5, 0], [0, 0, 0], [0, 0, 0]]  # only job 1 after job 0 needs one
    jobs = [job({0: 1}), job({0: 1}, release=2, due=3, late_cost=2), job({0: 1}, release=2, due=3, late_cost=1)]
    result = play_online(EXACT, shop(*jobs, machines=({"setup_times": setups},)))
    assert result.cheapest.start == pytest.approx((0, 3, 2))


def first_reading(instance, margins):
    factory = episode_factory(instance)
    drawn, data = realisation_at(factory, 0)
    episode = factory.new_episode(data, Rng())
    advance(episode, RESET)
    return ShopReader(drawn, episode, margins).read()


def test_the_margins_bring_due_dates_forward_and_make_later_hours_dearer():
    instance = shop(job({0: 2}, {0: 2}, release=3, due=20, late_cost=4), machines=({"downtime": [[1, 2], [8, 9]]},))
    known = first_reading(instance, Margins(due=0.5, delay_cost=0.1))
    assert known.instance.jobs[0].due + known.origin == pytest.approx(18)
    assert np.add(known.instance.machines[0].downtime, known.origin) == pytest.approx(np.array([[8, 9]]))
    # An operation uses 20 kWh, and an hour's delay is to cost a tenth of 4.
    assert known.instance.tariff.prices[:3] == pytest.approx((0, 0.02, 0.04))


@pytest.mark.parametrize(
    ("instance", "scenario"),
    [
        (None, {"orders": ORDERS}),
        ("20J3M", {"prices": {}}),
        ("6J3M", {"breakdowns": {"mean_uptime": 4, "mean_repair": 2}}),
        ("6J3M", {"durations": {"spread": 0.8}}),
        ("6J3M", {"orders": ORDERS, "prices": {}, "breakdowns": {"mean_uptime": 8}, "durations": {}}),
    ],
    ids=["orders", "prices", "breakdowns", "durations", "all"],
)
def test_it_sees_nothing_that_is_not_revealed(instance, scenario, monkeypatch):
    """Draw another future at the second replan. Up to then every replan and every start must be the same."""
    factory = episode_factory(instance, scenario)
    read = ShopReader.read

    def play(drawn):
        episode = factory.new_episode(factory.data_of(drawn), Rng())
        floor = episode.simulation.floor
        seen = []
        other_futures = []

        def spy(reader):
            known = read(reader)
            started = floor.sequence[: floor.started]
            seen.append((floor.now, known.instance, started.tolist(), floor.mode[started].tolist()))
            if len(seen) == 2:
                other_futures.append(factory.with_new_future(drawn, episode, seed=5)[0])
            return known

        monkeypatch.setattr(ShopReader, "read", spy)
        run_rolling_horizon(QUICK.replace(tolerated_delay=0.1), drawn, episode)
        return seen, other_futures[0], floor.electricity + floor.weighted_hours + floor.makespan

    seen, other_future, outcome = play(realisation_at(factory, 1)[0])
    seen_again, _, other_outcome = play(other_future)
    assert seen_again[:2] == seen[:2]
    assert other_outcome != outcome


@pytest.mark.parametrize("seed", range(6))
def test_its_schedules_keep_every_rule_of_a_working_shop(seed):
    scenario = {"breakdowns": {"mean_uptime": 20}, "durations": {}, "prices": {}} if seed % 2 else None
    result = play_online(QUICK, working_shop(seed), scenario=scenario, seed=seed)
    assert check(result.instance, result.cheapest).cost == pytest.approx(result.cheapest.cost)


def test_it_repeats_itself_and_beats_a_rule_that_never_waits():
    scenario = {"orders": {"jobs": 12, "utilisation": 0.5, "extra_slack": 36}, "prices": {}}
    first, second, rule = (
        play_online(policy, scenario=scenario, seed=2).cheapest
        for policy in ("rolling-horizon", RollingHorizon(), "online-hand")
    )
    assert first == second and first.cost < 0.9 * rule.cost
