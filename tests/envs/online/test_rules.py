"""Timing and rewards, worked by hand and judged by the checker and the referee."""

import runpy

import numpy as np
import pytest

from fjsp_gym import check
from fjsp_gym.envs.online.disturbances import Downtimes
from tests.envs.online.episodes import (
    BREAKDOWNS,
    DISTURBED,
    FIRST,
    STREAM,
    WAIT,
    always_draw,
    episode,
    features,
    job,
    make,
    realisation_of,
    return_of,
    running_shop,
    shop_of,
)
from tests.shops import HAND, odd_shop
from tests.working_shops import BY_HAND, working_shop


def play(env, *actions):
    """Take actions that end the episode. Return the hours of the decisions, the rewards and the last info."""
    hours = [env.reset(seed=0)[1]["now"]]
    steps = [env.step(action) for action in actions]
    assert [step[2] for step in steps] == [False] * (len(steps) - 1) + [True]
    check(env.instance, env.schedule)
    return hours + [step[4]["now"] for step in steps], [step[1] for step in steps], steps[-1][4]


def test_setups_and_transport_begin_with_the_choice():
    """The shaft is turned 0-2 and the flange milled 1-4. Chosen at 2, the shaft's second step follows on the lathe.

    Processing is paid at the choice, and the rest when the operation ends.
    """
    env = make(HAND)
    hours, rewards, info = play(env, FIRST, FIRST, FIRST, FIRST)
    assert hours == [0, 1, 2, 4, 6]
    assert env.schedule.start == (0, 2, 1, 5) and env.schedule.speed == (1, 1, 0, 1)
    # The mill idles 0-1. The lathe is set up 3.5-4 and idles 4-5, while the flange travels.
    assert rewards == pytest.approx([-16 * 2, -6 * 7, -16 * 4.5 - 0.5, 16 - 2 * 1.5 - 3 - 1.5 * 3])
    assert info["makespan"] == 6 and info["cost"] == pytest.approx(-sum(rewards)) and info["flow_time"] == 3.5 + 5


def test_a_setup_is_not_done_before_its_job_is_known():
    lathe = {"power": [1], "setup_times": [[0, 2], [2, 0]]}
    env = make(shop_of(job({0: 1}), job({0: 1}, release=5), machines=[lathe]))
    assert play(env, FIRST, FIRST)[0] == [0, 5, 8] and env.schedule.start == (0, 7)


ORDERS = shop_of(job({0: 2}, due=1, late_cost=3), job({0: 1}, release=1, due=2.5), machines=[{"power": [10]}])
ORDERS = ORDERS.replace(tariff=ORDERS.tariff.replace(prices=[0.5]))


@pytest.mark.parametrize(
    ("objective", "rewards"),
    [
        ("cost", [-10 - 3, -5 - 0.5 * 5]),  # an hour past a binding date costs 10 kW × 0.5
        ("tardiness", [-3, -0.5]),
        ("flow_time", [-2 - 1, -1]),
    ],
)
def test_each_objective_is_paid_as_it_accrues(objective, rewards):
    hours, paid, info = play(make(ORDERS, objective=objective), FIRST, FIRST)
    assert hours == [0, 2, 3] and paid == pytest.approx(rewards)
    assert info == {"now": 3, "makespan": 3, "cost": 18, "late": 0.5, "tardiness": 3.5, "flow_time": 4, "masked": False}


def test_waiting_lasts_until_the_next_event_or_full_hour():
    env = make(shop_of(job({0: 1}, release=0.25), job({0: 1}, release=1.5)))
    assert play(env, WAIT, WAIT, WAIT, FIRST, FIRST)[0] == [0.25, 1, 1.5, 2, 3, 4]


def test_after_the_longest_wait_the_first_candidate_starts():
    env = make(shop_of(job({0: 1}, release=1)), longest_wait=2)
    env.reset(seed=0)
    for may_wait in (True, False):
        observation = env.step(WAIT)[0]
        assert env.action_masks()[WAIT] == may_wait == features(observation, WAIT)["is_wait"]
    *_, terminated, _, info = env.step(WAIT)
    assert terminated and info["masked"] and env.schedule.start == (3,)


def test_a_step_after_the_end_changes_nothing():
    env = make(ORDERS)
    info = play(env, FIRST, FIRST)[2]
    assert env.step(5)[1:] == (0, True, False, info) and env.action_masks().tolist() == [True] + [False] * 24


def test_shifts_a_fixed_operation_and_now():
    """The lathe runs the fixed step until 5. The furnace is asked then, and needs no restart, having idled since 0."""
    env = make(BY_HAND)
    hours, _, info = play(env, FIRST, FIRST)
    assert hours == [5, 5, 25] and env.schedule.start == (0, 5, 5)
    assert info["cost"] == pytest.approx(0.2 * (9 * 10 + 20 + 6 * 40) + 3)


def test_a_closed_machine_is_asked_when_it_opens_and_starts_on_the_grid():
    env = make(shop_of(job({0: 1}), machines=[{"power": [1], "off_shift": [[0, 2.3]]}], grid=0.5))
    assert play(env, FIRST)[0] == [2.3, 3.5]


def test_nothing_is_offered_that_would_delay_a_fixed_operation():
    booked = job({0: 1}, release=3)
    booked["operations"][0]["fixed"] = {"machine": 0, "start": 3}
    env = make(shop_of(job({0: 4}), job({0: 2}), booked))
    env.reset(seed=0)
    assert env.action_masks().sum() == 2 and len(env.instance.jobs) == 3
    assert play(env, FIRST, FIRST)[0] == [0, 4, 8] and env.schedule.start == (4, 0, 3)


def test_a_shop_that_is_all_fixed_ends_with_its_first_step():
    booked = job({0: 2})
    booked["operations"][0]["fixed"] = {"machine": 0, "start": 3}
    assert play(make(shop_of(booked)), WAIT)[:2] == ([5, 5], [-2])


def test_operations_of_no_length_take_no_time():
    env = make(shop_of(job({0: 0}, {0: 0}, {0: 1})))
    assert play(env, FIRST, FIRST, FIRST)[0] == [0, 0, 0, 1] and env.schedule.order == (0, 1, 2)


def test_past_its_end_a_tariff_goes_on_at_its_highest_price():
    env = make(shop_of(job({0: 2}), tariff={"starts": [0, 1], "prices": [4, 1], "end": 3}))
    assert play(env, WAIT, WAIT, FIRST)[1] == [0, 0, -1 - 4] and env.instance.tariff.end == 4


@pytest.mark.parametrize(("rule", "start", "end"), [("pause", 0, 6), ("finish-before", 3, 7), ("run-on", 3, 7)])
def test_a_breakdown_pauses_an_operation_or_makes_it_begin_again(rule, start, end):
    machines = [{"power": [1], "at_shift_end": rule}, {"power": [1]}]
    env = make(
        shop_of(job({0: 4}), job({1: 1}, release=2), machines=machines), scenario={"breakdowns": {"mean_repair": 5}}
    )
    env.reset(seed=0)
    breakdown = Downtimes(np.array([0], np.int32), np.array([1.0]), np.array([3.0]))
    always_draw(env, realisation_of(env).with_changes(downtimes=breakdown)).reset()
    env.step(FIRST)
    assert env.state.is_down.tolist() == [True, False] and env.state.expected_free.tolist() == [4 + 5, 2]
    assert env.step(FIRST)[4]["makespan"] == end and env.schedule.start[0] == start
    assert env.instance.machines[0].downtime == ((1, 3),) and check(env.instance, env.schedule).cost == 5


def test_a_longer_operation_is_paid_as_stated_and_the_rest_at_its_end():
    shop = shop_of(job({0: 2}), job({1: 1}, release=2.5), machines=[{"power": [10]}, {"power": [0]}])
    env = make(shop, scenario={"durations": {}})
    env.reset(seed=0)
    always_draw(env, realisation_of(env).with_changes(factors=np.array([1.5, 1.0])))
    assert play(env, FIRST, FIRST)[:2] == ([0, 2.5, 3.5], [-20, -10])
    assert env.instance.operations[0].options[0].time == 3


# The machine was set up 1-7 for a job that is released only at hour 9.
SET_UP_AHEAD = shop_of(
    {"operations": [{"options": [{"machine": 0, "time": 1}], "fixed": {"machine": 0, "start": 0}}]},
    job({0: 1}, release=9),
    machines=[{"power": [1], "setup_power": 10, "setup_times": [[0, 6], [6, 0]]}],
    now=2,
    history={"activities": [{"kind": "setup", "machine": 0, "job": 1, "start": 1, "end": 7}]},
)


def test_a_job_of_the_history_is_known_and_needs_no_second_setup():
    env = make(SET_UP_AHEAD)
    assert play(env, FIRST)[:2] == ([7, 10], [-62]) and env.schedule.start == (0, 9)


def test_the_history_is_billed_at_the_actual_prices_and_no_breakdown_falls_into_it():
    env = make(SET_UP_AHEAD, scenario={"prices": {}, "breakdowns": {"mean_uptime": 1, "mean_repair": 0.1}})
    steps = episode(env)
    assert return_of(steps) == pytest.approx(-check(env.instance, env.schedule).cost)
    assert 7 < env.instance.machines[0].downtime[0][0] < 12


SCENARIOS = [None, {"prices": {}}, BREAKDOWNS, DISTURBED, STREAM | DISTURBED]


def finished_episodes(kind, seeds):
    for seed in seeds:
        env = make(kind(seed), scenario=SCENARIOS[seed % len(SCENARIOS)])
        yield env, episode(env, seed)


@pytest.mark.parametrize("kind", [working_shop, odd_shop, running_shop])
def test_the_checker_accepts_any_play_at_the_cost_that_was_paid(kind):
    for env, steps in finished_episodes(kind, range(20)):
        audit, info = check(env.instance, env.schedule), steps[-1][4]
        assert (audit.makespan, audit.cost, audit.late) == pytest.approx((info["makespan"], info["cost"], info["late"]))
        assert return_of(steps) < -audit.cost if audit.late else return_of(steps) == pytest.approx(-audit.cost)
        assert all(step[0] in env.observation_space for step in steps)
        assert (np.diff([step[4]["now"] for step in steps]) >= 0).all()


def test_the_referee_agrees(shared):
    referee = runpy.run_path(str(shared / "tools/referee.py"))
    for env, _ in finished_episodes(working_shop, range(20, 40)):
        plan = env.schedule
        found = referee["audit"](env.instance.to_dict(), plan.to_dict())
        assert found == pytest.approx((plan.makespan, plan.cost, plan.late))


@pytest.mark.parametrize("objective", ["cost", "tardiness", "flow_time"])
def test_shaping_changes_the_return_by_the_same_amount_under_any_policy(objective):
    plain, shaped = (make(scenario=STREAM | DISTURBED, objective=objective, shaping=each) for each in (False, True))
    returns = np.array([[return_of(episode(env, 1, waits)) for env in (plain, shaped)] for waits in (0, 0.3, 0.9)])
    gaps = returns[:, 1] - returns[:, 0]
    assert len(set(returns[:, 0])) == 3 and gaps[0] > 0 and gaps == pytest.approx([gaps[0]] * 3)


def test_shaping_pays_for_a_wait_before_the_job_is_late():
    """An hour of work is expected to take 1.5 hours, give or take 1.5. The due date is 2 hours away, and then 1."""
    env = make(shop_of(job({0: 1}, due=2, late_cost=2)), objective="tardiness", shaping=True)
    at_first, after_a_wait = (overdue + np.hypot(overdue, 1.5) for overdue in (-0.5, 0.5))
    assert play(env, WAIT, FIRST)[1] == pytest.approx([at_first - after_a_wait, after_a_wait])
