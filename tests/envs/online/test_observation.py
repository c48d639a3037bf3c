"""The features and the shortlist, worked by hand."""

from math import log

import pytest

from fjsp_gym import ONLINE_FEATURE_NAMES
from tests.envs.online.episodes import FIRST, WAIT, features, job, make, shop_of

# Five operations of 10 hours and 28 kWh, so a mean one takes 2 hours. The mean weight is 3, and the mean price 7/6.
SHOP = shop_of(
    job({0: 4, 1: 3}, {2: 1}, due=9, late_cost=2),
    job({0: 2}, due=0.5, late_cost=4),
    job({2: 3}, {0: 6, 1: 3}, due=8, late_cost=3),
    machines=[{"speeds": [1, 2], "power": [2, 8], "idle_power": 1}, {"power": [4]}, {"power": [1]}],
    tariff={"starts": [0, 2, 5, 6, 7], "prices": [3, 1, 0, 2, 1], "end": 24, "repeat": True},
)
ELECTRICITY = 28 / 5 * 7 / 6
MONEY = ELECTRICITY + 3 * 2


def squashed(value):
    return 2 * value / (2 + abs(value))


def offered(env):
    return env.choices[env.action_masks()][1:].tolist()


def test_every_feature_of_a_start():
    """The third job runs 0-3. The row is that of the first job at the low speed, 0-4, with 6 hours of slack."""
    env = make(SHOP)
    env.reset(seed=0)
    observation = env.step(3)[0]
    assert offered(env) == [[2, 0, 1], [2, 0, 0], [0, 0, 1], [0, 0, 0], [0, 1, 0]]
    stake = 4 * 8 / MONEY
    assert features(observation, 4) == pytest.approx(
        {
            "available": 1,
            "is_wait": 0,
            "queue": log(1 + 2 / 3),
            "backlog": log(1 + 5 / 3) - 1,
            "free_machines": 2 / 3,
            "overdue_share": 1 / 3,
            "arrival_rate": squashed(10 / (40 * 3)),
            "electricity_share": ELECTRICITY / MONEY,
            "price_level": squashed(3 / (7 / 6) - 1),
            "price_trend": squashed((2 - 3) / (7 / 6)),
            "work": log(1),
            "work_left": log(1.5) - 1,
            "work_ahead": log(3.5) - 1.5,
            "operations_left": log(2) - 1,
            "weight": log(2 / 3),
            "slack": 3 / 8,
            "signed_slack": squashed(3),
            "slack_ratio": 2,
            "time_to_due": 4.5 / 8,
            "urgency": squashed(2 / 3 / (1 + 3 / 2)),
            "queue_time": 0,
            "inflexibility": 1 / 2,
            "next_inflexibility": 1,
            "inflexibility_left": squashed(1),
            "next_queue": squashed(0.5),
            "next_machines": squashed(1.5),
            "other_machine_lag": 0,
            "other_machines": squashed(1),
            "demand": squashed(2),
            "urgent_demand": squashed(2 * 4 / 3),
            "coming_demand": squashed(2 / 8),
            "urgent_coming_demand": squashed(2 / 8 * 2 / 3),
            "extra_work": 0,
            "delay": 0,
            "pause": 0,
            "slowness": squashed(1),
            "extra_energy": 0,
            "idle_cost": squashed(4 * 2 / MONEY),
            "power": squashed(2 / 2.8 - 1),
            "cheaper_hours": 5 / 7,
            "saving_soon": squashed(stake * (2 - 1)),
            "saving_in_slack": squashed(stake * (2 - 0)),
            "above_slack_mean": squashed(stake * (2 - 11 / 7)),
            "above_coming_mean": squashed(stake * (2 - 15 / 11)),
        },
        abs=1e-6,
    )
    elsewhere = features(observation, 5)
    assert elsewhere["extra_work"] == pytest.approx(squashed(0.5))
    assert elsewhere["extra_energy"] == pytest.approx(squashed(4 * 7 / 3 / MONEY))
    assert list(features(observation, WAIT).values()) == [1, 1] + [0] * 42
    assert not observation[6 * len(ONLINE_FEATURE_NAMES) :].any()


def test_the_features_of_time_that_is_lost():
    """At hour 1 the second job would start at 1.5 and pause 2-5. Its other machine is busy until 3."""
    machines = [{"power": [1], "off_shift": [[2, 5]]}, {"power": [1]}]
    env = make(shop_of(job({1: 3}), job({0: 1, 1: 1}, release=0.5), machines=machines, grid=1.5))
    env.reset(seed=0)
    env.step(FIRST)
    row = features(env.step(WAIT)[0], FIRST)
    expected = {"queue_time": 0.25, "delay": 0.25, "pause": 1.5, "other_machine_lag": 2, "other_machines": 1 / 3}
    assert {name: row[name] for name in expected} == pytest.approx({k: squashed(v) for k, v in expected.items()})


def test_without_electricity_in_the_objective_its_features_are_zero():
    row = features(make(SHOP, objective="tardiness").reset(seed=0)[0], FIRST)
    names = ("electricity_share", "price_level", "price_trend", *ONLINE_FEATURE_NAMES[-8:])
    assert [row[name] for name in names] == [0] * 11


@pytest.mark.parametrize("candidates", [1, 2, 5, 24])
def test_the_most_urgent_come_first_from_the_top_speed_down_and_second_machines_last(candidates):
    env = make(SHOP, candidates=candidates)
    env.reset(seed=0)
    assert offered(env) == [[2, 0, 1], [2, 0, 0], [3, 2, 0], [0, 0, 1], [0, 0, 0], [0, 1, 0]][:candidates]


def test_a_quarter_of_the_rows_is_kept_for_second_machines_and_ties_go_to_the_earlier_job():
    env = make(shop_of(*[job({0: 2, 1: 1})] * 6, machines=[{"power": [1]}] * 2), candidates=4)
    env.reset(seed=0)
    assert offered(env) == [[0, 1, 0], [1, 1, 0], [2, 1, 0], [0, 0, 0]]


def test_an_action_that_is_not_available_stands_for_the_first_candidate():
    env = make(SHOP)
    env.reset(seed=0)
    first = env.step(FIRST)
    env.reset(seed=0)
    masked = env.step(20)
    assert (masked[0] == first[0]).all() and masked[4] == first[4] | {"masked": True} != first[4]
