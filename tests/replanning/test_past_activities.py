"""A setup, a transport or a wait that has begun is a fact, and a new one begins now or later."""

import warnings

import numpy as np
import pytest

from fjsp_agents import Result, replan, solve
from fjsp_gym import InputError, InputNote, Instance, Job, Schedule, Site, check
from fjsp_gym.problem.checker import audit_unstated, with_figures
from tests.shops import plain_shop
from tests.working_shops import working_shop

FLAT = {"starts": [0], "prices": [1], "end": 24, "repeat": True}
WORK = {"evaluations": 1500, "workers": 1}


def result_of(shop, machine, start):
    schedule = Schedule(machine=machine, speed=[0] * len(start), start=start)
    return Result(shop, (with_figures(schedule, check(shop, schedule)),))


def times(result, kind):
    found = check(result.instance, result.recommended).activities
    return sorted((each.start, each.end, each.machine) for each in found if each.kind == kind)


def lathe_shop(*orders):
    setups = np.full((len(orders), len(orders)), 3.0)
    jobs = [{"operations": [{"options": [{"machine": 0, "time": 1}]}], **order} for order in orders]
    lathe = {"name": "lathe", "power": [1], "setup_power": 2, "setup_times": setups}
    return Instance.from_dict({"machines": [lathe], "jobs": jobs, "tariff": FLAT})


A, B = {"name": "a"}, {"name": "b", "release": 12}
TWO_ORDERS = result_of(lathe_shop(A, B), [0, 0], [0, 12])
TRIPS = {"power": 1, "times": np.full((3, 3), 3.0)}
UNDER_WAY = result_of(plain_shop([[{0: 1}, {1: 1, 2: 2}]], tariff=FLAT, transport=TRIPS), [0, 1], [0, 4])


def test_a_rush_order_is_set_up_for_from_now_on():
    new = replan(TWO_ORDERS, 6, instance=lathe_shop(A, B, {"name": "rush", "release": 6, "due": 7}), **WORK)
    assert times(new, "setup") == [(1, 4, 0), (6, 9, 0), (10, 13, 0)]
    assert (new.recommended.start[2], new.recommended.late) == (9, 3)


def test_a_setup_that_is_under_way_is_finished_first():
    new = replan(TWO_ORDERS, 2, instance=lathe_shop(A, B, {"name": "rush", "due": 5}), **WORK)
    assert times(new, "setup")[:2] == [(1, 4, 0), (4, 7, 0)]


def test_a_setup_pauses_for_a_repair():
    new = replan(TWO_ORDERS, 2, down=["lathe=11"], **WORK)
    assert times(new, "setup") == [(1, 2, 0), (11, 13, 0)] and new.recommended.start[1] == 13


def test_the_setup_for_a_cancelled_order_is_still_paid():
    new = replan(TWO_ORDERS, 6, instance=lathe_shop(A, {"name": "c"}), **WORK)
    assert times(new, "setup") == [(1, 4, 0), (6, 9, 0)] and new.recommended.cost == pytest.approx(2 + 2 * 6)


@pytest.mark.parametrize(("now", "second_trip"), [(4, (4, 7, 2)), (2, (4, 7, 2))])
def test_a_part_travels_on_from_where_it_was_sent(now, second_trip):
    new = replan(UNDER_WAY, now, down=["1"], **WORK)
    assert times(new, "transport") == [(1, 4, 1), second_trip] and new.recommended.start[1] == 7


def test_a_part_that_has_lain_at_a_lost_machine_sets_out_now():
    late = result_of(UNDER_WAY.instance, [0, 1], [0, 9])
    assert times(replan(late, 6, down=["1"], **WORK), "transport") == [(1, 4, 1), (6, 9, 2)]


def test_a_machine_that_is_off_restarts_before_a_rush_order():
    oven = {"power": [1], "idle_power": 5, "restart": {"time": 2, "power": 6}}
    shop = lathe_shop(A, B).replace(machines=[oven])
    rushed = shop.replace(jobs=[*shop.jobs, lathe_shop({"name": "rush", "due": 9}).jobs[0]])
    new = replan(result_of(shop, [0, 0], [0, 12]), 6, instance=rushed, **WORK)
    assert new.instance.history.switched_off == (0,)
    assert times(new, "restart")[0] == (6, 8, 0) and new.recommended.start[2] == 8


def test_a_machine_that_has_restarted_as_it_closed_is_still_on():
    oven = {"power": [1], "idle_power": 5, "restart": {"time": 2, "power": 6}, "off_shift": [[8, 12]]}
    new = replan(result_of(lathe_shop(A, B).replace(machines=[oven]), [0, 0], [0, 12]), 10, min_gain=0, **WORK)
    assert times(new, "restart") == [(6, 8, 0)] and new.recommended.start[1] == 12


def test_a_shop_with_nothing_between_its_operations_gets_no_history():
    shop = plain_shop([[{0: 2}, {1: 1}]], tariff=FLAT)
    assert replan(result_of(shop, [0, 1], [0, 2]), 1, **WORK).instance.history is None


def actuals(tmp_path, *rows):
    path = tmp_path / "actuals.csv"
    path.write_text("\n".join(["job,step,machine,actual start,actual end", *rows]))
    return path


def test_a_setup_follows_the_actual_end_and_may_be_quicker_than_planned(tmp_path):
    plan = result_of(lathe_shop(A, {"name": "b"}), [0, 0], [0, 4])
    new = replan(plan, 5, actuals=actuals(tmp_path, "a,1,lathe,0,2", "b,1,lathe,3,4"), **WORK)
    assert times(new, "setup") == [(2, 3, 0)] and new.recommended.start == (0, 3)


def test_a_step_without_an_end_is_still_running(tmp_path):
    with pytest.warns(InputNote, match="still running"):
        new = replan(TWO_ORDERS, 5, actuals=actuals(tmp_path, "a,1,lathe,0,"), **WORK)
    assert times(new, "processing")[0] == (0, 5.25, 0) and times(new, "setup") == [(5.25, 8.25, 0)]


def test_actual_times_outlast_an_edited_shop_and_a_later_table(tmp_path):
    first = replan(TWO_ORDERS, 3, actuals=actuals(tmp_path, "a,1,lathe,0.5,2.5"), **WORK)
    first.save(tmp_path / "first")
    second = replan(
        tmp_path / "first", 13, instance=lathe_shop(A, B), actuals=actuals(tmp_path, "b,1,lathe,12,13"), **WORK
    )
    assert times(second, "processing") == [(0.5, 2.5, 0), (12, 13, 0)] and times(second, "setup") == [(2.5, 5.5, 0)]


def past_of(result, hour):
    """Return each setup and transport that began before an hour, and each operation's start."""
    found = audit_unstated(result.instance, result.recommended).activities
    return sorted(
        (each.kind, each.machine, round(each.start, 5), round(min(each.end, hour), 5))
        for each in found
        if each.kind in ("setup", "transport", "processing") and each.start < min(hour, each.end) - 1e-5
    )


def named(shop):
    return shop.replace(jobs=[job.replace(name=f"order {n}") for n, job in enumerate(shop.jobs)])


def with_new_order(shop, rng, now):
    model = shop.jobs[rng.integers(len(shop.jobs))]
    job = Job(name=f"order {len(shop.jobs)}", release=now, due=now + 6, late_cost=30, operations=model.operations)
    machines = [
        each if each.setup_times is None else each.replace(setup_times=np.pad(each.setup_times, (0, 1), "edge"))
        for each in shop.machines
    ]
    return shop.replace(jobs=[*shop.jobs, job], machines=machines)


@pytest.mark.parametrize("seed", range(24))
def test_a_week_of_events_never_changes_the_past(seed):
    rng = np.random.default_rng(seed)
    shop = named(working_shop(seed, jobs=6, fixes=False).replace(now=0))
    if seed % 4 == 3:
        shop = shop.replace(site=Site(demand_charge=2, generation=3))
    plan = solve(shop, objective="cost", deadline=150, bound=False, **WORK)
    now = 0.0
    for _ in range(6):
        now += float(rng.choice([0.25, 1, 2.5, rng.uniform(0, 12)]))
        event = rng.choice(["none", "order", "breakdown", "prices"])
        news = {"min_gain": 1e6} if event == "none" else {}
        if event == "order":
            shop = with_new_order(shop, rng, now)
            news = {"instance": shop}
        elif event == "breakdown":
            news = {"down": [f"{rng.integers(3)}={now + rng.uniform(1, 9)}"]}
        elif event == "prices":
            news = {"tariff": plan.instance.tariff.replace(prices=rng.integers(0, 9, 5).tolist()), "min_gain": 0}
        with warnings.catch_warnings(record=True) as notes:
            warnings.simplefilter("always")
            new = replan(plan, now, **news, **WORK)
        check(new.instance, new.recommended)
        before, after = past_of(plan, now), past_of(new, now)
        if any("planned anew" in str(each.message) for each in notes):  # work that a breakdown has spoilt
            assert event == "breakdown" and set(after) <= set(before)
            before, after = ([each for each in past if each[0] != "processing"] for past in (before, after))
        assert after == before
        if event == "none" and not plan.recommended.late:
            assert new.details["replan"]["moved"] == []
            assert new.recommended.cost == pytest.approx(plan.recommended.cost, abs=1e-5)
        plan = new


@pytest.mark.parametrize("algorithm", ["eda-dqn-plus", "eda-dqn", "eda-dqn-tuned", "dispatch", "hmoead"])
@pytest.mark.parametrize("seed", range(8))
def test_every_solver_keeps_the_history(seed, algorithm):
    shop = working_shop(seed, jobs=6, fixes=False).replace(now=0)
    if seed % 4 == 3 and algorithm != "dispatch":
        shop = shop.replace(site=Site(demand_charge=2, generation=3))
    plan = solve(shop, objective="cost", deadline=150, bound=False, **WORK)
    now = float(np.median(plan.recommended.start)) + 0.1
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        present = replan(plan, now, down=[f"{seed % 3}={now + 5}"], **WORK).instance
        front = solve(present, algorithm=algorithm, **WORK).front
    for schedule in front:
        check(present, schedule)  # which also verifies the cost that the kernels have worked out


def test_the_milp_refuses_a_history_by_name():
    with pytest.raises(InputError, match="history"):
        solve(replan(TWO_ORDERS, 6, **WORK).instance, algorithm="milp")
