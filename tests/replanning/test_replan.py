import csv
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

from fjsp_agents import Result, replan, solve
from fjsp_agents.replanning.replan import _saving
from fjsp_gym import InputError, InputNote, Job, Schedule, check, save_schedule
from fjsp_gym.formats.result_json import result_text
from fjsp_gym.problem.checker import with_figures
from tests.shops import ROOT, plain_shop
from tests.working_shops import working_shop

FLAT = {"starts": [0], "prices": [1], "end": 24, "repeat": True}
WORK = {"evaluations": 4000}


def named(shop, names="abc"):
    machines = [each.replace(name=name) for each, name in zip(shop.machines, ("lathe", "mill"), strict=False)]
    return shop.replace(
        jobs=[job.replace(name=name) for job, name in zip(shop.jobs, names, strict=False)], machines=machines
    )


def result_of(shop, machine, start):
    schedule = Schedule(machine=machine, speed=[0] * len(start), start=start)
    return Result(shop, (with_figures(schedule, check(shop, schedule)),))


# The lathe does a 0-2, b 2-4 and c 4-6. The mill does a's second step 2-3, and could do b or c in 3 h.
SHOP = named(plain_shop([[{0: 2}, {1: 1}], [{0: 2, 1: 3}], [{0: 2, 1: 3}]], tariff=FLAT))
PLAN = result_of(SHOP, [0, 1, 0, 0], [0, 2, 2, 4])


def places(result):
    check(result.instance, result.recommended)
    return list(zip(result.recommended.machine, result.recommended.start, strict=True))


def test_with_no_news_nothing_moves():
    new = replan(PLAN, 1, **WORK)
    assert places(new) == places(PLAN) and new.details["replan"]["moved"] == [] and new.details["replan"]["saving"] == 0
    assert [bool(each.fixed) for each in new.instance.operations] == [True, False, False, False]


def test_new_prices_move_only_what_gains():
    prices = SHOP.tariff.replace(starts=[0, 4, 6], prices=[1, 9, 1])
    new = replan(PLAN, 1, tariff=prices, deadline=8, **WORK)
    assert places(new) == [(0, 0), (1, 2), (0, 2), (0, 6)]
    assert (new.details["replan"]["moved"], new.details["replan"]["saving"]) == ([3], 16)
    assert replan(PLAN, 1, tariff=prices, deadline=8, min_gain=17, **WORK).details["replan"]["moved"] == []


def test_work_pauses_for_a_repair_and_is_done_anew_if_there_is_none():
    paused = replan(PLAN, 3, down=["LATHE=5"], **WORK)
    assert places(paused)[2] == (0, 2) and paused.fastest.makespan <= 8
    with pytest.warns(InputNote, match="operation 0 of b"):
        lost = replan(PLAN, 3, down=["lathe"], **WORK)
    assert sorted(places(lost)[2:]) == [(1, 3), (1, 6)]
    with pytest.raises(InputError, match="operation 1 of a needs mill, which is down until further notice"):
        replan(PLAN, 1, down=["mill"], **WORK)


def test_orders_are_added_and_cancelled():
    rush = Job.from_dict({"name": "d", "due": 5, "operations": [{"options": [{"machine": 0, "time": 1}]}]})
    setups = [each.replace(setup_times=np.zeros((2, 2))) for each in SHOP.machines]
    new = replan(PLAN, 3, instance=SHOP.replace(jobs=[rush, SHOP.jobs[2]], machines=setups), **WORK)
    assert [job.name for job in new.instance.jobs] == ["d", "c", "a", "b"]  # what has begun of a and b stays
    assert places(new) == [(0, 4), (0, 5), (0, 0), (1, 2), (0, 2)]
    assert (new.details["replan"]["added"], new.details["replan"]["moved"]) == ([0], [1])


def actuals(tmp_path, *rows):
    (tmp_path / "done.csv").write_text("\n".join(["job,step,machine,start,end", *rows]))
    return tmp_path / "done.csv"


def test_actual_times_take_the_place_of_the_plan(tmp_path):
    table = actuals(tmp_path, "a,1,lathe,0.5,3")
    with pytest.warns(InputNote, match="2 operation.s. should have begun"):
        new = replan(PLAN, 3.5, actuals=table, **WORK)
    runs = [each for each in check(new.instance, new.recommended).activities if each.kind == "processing"]
    assert (runs[0].start, runs[0].end) == (0.5, 3) and min(each.start for each in runs[1:]) >= 3.5
    on_time = replan(PLAN, 3.5, actuals=actuals(tmp_path, "b,1,mill,3,"), assume_planned=True, **WORK)
    assert places(on_time)[:3] == [(0, 0), (1, 2), (1, 3)]
    with pytest.raises(InputError, match=r"done\.csv: operation 0 of b began at 1, but operation 0 of a ran until 3"):
        replan(PLAN, 3.5, actuals=actuals(tmp_path, "a,1,lathe,0,3", "b,1,lathe,1,2"), **WORK)


def test_overtime_and_a_quick_setup_are_facts(tmp_path):
    lathe = SHOP.machines[0].replace(off_shift=[[5, 20]], setup_times=np.full((3, 3), 0.5))
    plan = result_of(SHOP.replace(machines=[lathe, SHOP.machines[1]]), [0, 1, 0, 1], [0, 2, 2.5, 3])
    new = replan(plan, 7, actuals=actuals(tmp_path, "a,1,lathe,0,3", "b,1,lathe,3.25,6"), **WORK)
    runs = [
        each for each in check(new.instance, new.recommended).activities if each.job == 1 and each.kind == "processing"
    ]
    assert [(each.start, each.end) for each in runs] == [(3.25, 6)] and new.instance.machines[0].off_shift == ((6, 20),)


@pytest.mark.parametrize("seed", range(12))
def test_a_random_plan_survives_two_breakdowns(seed):
    plan = solve(working_shop(seed, fixes=False), evaluations=1000, bound=False)
    for share in (0.3, 0.6):
        now, old = max(float(np.quantile(plan.recommended.start, share)), plan.instance.now), places(plan)
        plan = replan(plan, now, down=[f"{seed % 3}={now + 4}"], evaluations=1000)
        fixed = [op for op, each in enumerate(plan.instance.operations) if each.fixed]
        assert (
            all(places(plan)[op] == old[op] for op in fixed)
            and len(fixed) >= sum(start < now - 1e-6 for _, start in old) - 1
        )
        assert (plan.details["replan"]["saving"] or 0) >= -1e-6


def test_the_command_on_the_example_shop(fjsp, tmp_path):
    shop = (ROOT / "examples/pump-works", "--tariff", ROOT / "examples/prices.csv", "--start", "2024-04-08 06:00")
    assert fjsp("solve", *shop, "--evaluations", 3000, "-o", "plan")[0] == 0
    machine = Result.load(tmp_path / "plan").instance.machine_name(0)
    command = (
        "replan",
        "plan",
        "--now",
        "2024-04-08 10:00",
        "--down",
        f"{machine}=2024-04-08 20:00",
        "--evaluations",
        3000,
    )
    status, output, _ = fjsp(*command, "-o", "new")
    moves = list(csv.DictReader((tmp_path / "new/moves.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert status == 0 and f"{len(moves)} move and 0 are new" in output and fjsp("check", "new")[0] == 0
    assert moves and all(row["start"] >= "2024-04-08 10:00" for row in moves)
    assert "holds the old plan" in fjsp(*command, "-o", "plan")[2]
    assert "must lie from hour 4 on" in fjsp("replan", "new", "--now", 1)[2]


def test_a_breakdown_says_what_pushing_back_alone_moves_and_how_much_later_it_ends(fjsp, tmp_path):
    (tmp_path / "result.json").write_text(result_text(SHOP, PLAN.front, {}))
    output = fjsp("replan", "result.json", "--now", 1, "--down", "lathe=2", "--evaluations", 500)[1]
    assert "which alone moves 3:" in output and "It ends 1.0 h later" in output and "-0.00" not in output


def test_an_order_that_cannot_be_on_time_does_not_stir_up_the_others():
    plan = solve("20J5M", objective="cost", deadline=400, evaluations=2000, bound=False)
    jobs = list(plan.instance.jobs)
    jobs[3] = jobs[3].replace(due=0.1)
    new = replan(plan, 0, instance=plan.instance.replace(jobs=jobs), min_gain=1000, evaluations=1000)
    assert check(new.instance, new.recommended).lateness.keys() == {3}
    assert len(new.details["replan"]["moved"]) < len(plan.recommended.start) / 2


def test_a_limit_that_the_past_has_broken_is_named():
    shop = SHOP.replace(machines=[each.replace(power=[10]) for each in SHOP.machines])
    with pytest.raises(InputError, match="done or running draws 20 kW from hour 2, above the limit of 15 kW"):
        replan(result_of(shop, [0, 1, 0, 0], [0, 2, 2, 4]), 2.5, instance=shop.replace(site={"limit": 15}), **WORK)


LATER = result_of(SHOP, [0, 1, 0, 0], [0, 2, 2, 7]).recommended
DEAR_FROM_4_TO_6 = SHOP.tariff.replace(starts=[0, 4, 6], prices=[1, 9, 1])


def with_deadline(hours):
    return Result(SHOP, PLAN.front, {"deadline": hours})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"plan": 3}, "plan must be a Result or its path, not 3"),
        ({"seed": -1}, "seed must be a whole number of at least 0"),
        ({"schedule": 1}, "the rank must be at most 0"),
        ({"schedule": -2}, "the rank must be a whole number of at least -1"),
        ({"schedule": LATER.replace(start=[0, 0, 2, 4])}, "^schedule: operation 1 of a starts at 0"),
        ({"min_gain": -1}, "min_gain must be a finite number above 0"),
        ({"now": 24, "tariff": SHOP.tariff.replace(repeat=False)}, "now: is hour 24, .* before the prices end"),
        ({"now": 22.5, "down": "mill=23", "tariff": SHOP.tariff.replace(end=5, repeat=False)}, "now: is hour 22.5"),
        ({"down": "mill=23.5", "tariff": SHOP.tariff.replace(repeat=False)}, "no schedule can finish before hour 24.5"),
        (
            {"down": ["mill=21", "lathe=21"], "tariff": SHOP.tariff.replace(repeat=False)},
            "fastest schedule found takes",
        ),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        replan(**{"plan": PLAN, "now": 1, "evaluations": 200} | arguments)


@pytest.mark.parametrize("schedule", [1, -1, LATER.replace(makespan=1), "followed.csv"])
def test_the_followed_schedule_is_a_rank_a_schedule_or_a_table(schedule, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_schedule(SHOP, LATER, "followed.csv")
    new = replan(Result(SHOP, (PLAN.recommended, LATER.replace(cost=6.9))), 1, schedule=schedule, evaluations=200)
    assert new.recommended.start == LATER.start and new.details["replan"]["old_makespan"] == 9


def test_the_details_say_what_was_asked_and_what_keeping_the_plan_would_do():
    reports = []
    new = replan(PLAN, 1, down="lathe=2", seed=3, workers=1, progress=reports.append, evaluations=200)
    assert new.details["replan"]["kept"] == {"makespan": 7, "cost": 7, "late": 0, "moved": 3}
    assert (new.details["replan"]["now"], new.details["replan"]["min_gain"]) == (1, pytest.approx(0.5 * 7 / 4))
    assert (new.details["seed"], new.details["workers"], new.details["deadline"]) == (3, 1, None)
    assert reports and "notes" not in new.details and new.details["baseline"]["kind"] == "earliest"
    assert new.recommended.cost == 7  # without the cost of moving


def test_a_result_keeps_its_notes_and_by_default_has_the_seed_zero():
    with pytest.warns(InputNote):
        details = replan(PLAN, 3, down="lathe", evaluations=200).details
    assert "planned anew" in details["notes"][0] and details["seed"] == 0


def test_without_a_least_gain_any_saving_moves_work():
    prices = SHOP.tariff.replace(starts=[0, 6], prices=[1, 0.999])
    assert replan(PLAN, 3, tariff=prices, deadline=8, **WORK).details["replan"]["moved"] == []
    new = replan(PLAN, 3, tariff=prices, deadline=8, min_gain=0, **WORK)
    assert (new.details["replan"]["moved"], new.details["replan"]["saving"]) == ([3], 0.002)


def test_without_a_new_deadline_the_plan_ends_no_later_than_it_is_pushed():
    new = replan(with_deadline(20), 1, tariff=DEAR_FROM_4_TO_6, **WORK)
    assert new.recommended.makespan <= 6 and new.details["deadline"] == 20


@pytest.mark.parametrize(("deadline", "makespan", "saving"), [(6.5, 6.5, None), (7, 7, 0), (1, 7, 0)])
def test_the_old_deadline_holds_until_it_has_passed(deadline, makespan, saving):
    # The breakdown pushes the end to 7. The mill could take b or c instead, which costs an hour more.
    new = replan(with_deadline(deadline), 1, down="lathe=2", **WORK)
    assert new.recommended.makespan <= makespan and new.details["replan"]["saving"] == saving
    assert new.details["deadline"] == (deadline if deadline > 1 else None)


def test_a_deadline_past_the_prices_is_noted():
    prices = SHOP.tariff.replace(repeat=False)
    with warnings.catch_warnings(action="error", category=InputNote):
        replan(PLAN, 1, tariff=prices, deadline=24, evaluations=200)
    with pytest.warns(InputNote, match="the prices end at hour 24, before the deadline"):
        replan(PLAN, 1, tariff=prices, deadline=25, evaluations=200)


def test_no_saving_is_stated_against_an_old_plan_that_would_be_late():
    edited = SHOP.replace(jobs=[*SHOP.jobs[:2], SHOP.jobs[2].replace(due=4)])
    details = replan(PLAN, 1, instance=edited, **WORK).details["replan"]
    assert (details["kept"]["late"], details["saving"]) == (2, None)


def test_a_site_does_not_hide_cheap_hours_before_a_far_deadline():
    prices = SHOP.tariff.replace(starts=[0, 600], prices=[1, 0.5], end=700, repeat=False)
    plan = Result(SHOP.replace(site={"limit": 99}), PLAN.front)
    assert replan(plan, 3, tariff=prices, deadline=700, **WORK).details["replan"]["saving"] == 1


def test_a_new_deadline_takes_the_place_of_the_old_one():
    assert replan(with_deadline(20), 1, deadline=8, evaluations=200).details["deadline"] == 8


def test_a_plan_that_earns_money_has_a_least_gain_too():
    earning = result_of(SHOP.replace(tariff=FLAT | {"prices": [-1]}), [0, 1, 0, 0], [0, 2, 2, 4])
    assert replan(earning, 1, evaluations=200).details["replan"]["min_gain"] == pytest.approx(0.5 * 7 / 4)


def test_a_plan_of_under_an_hour_does_not_grow_for_cheaper_prices():
    shop = plain_shop([[{0: 0.25}]], tariff=FLAT | {"starts": [0, 0.5], "prices": [9, 1]})
    assert replan(result_of(shop, [0], [0]), 0, evaluations=200).recommended.makespan == 0.25


@pytest.mark.parametrize(
    ("kept", "limit", "saving"),
    [
        ({}, 8, 1.234568),
        ({"excess": 0.1}, 8, None),
        ({"late": 1 + 1e-7}, 8, 1.234568),
        ({"late": 1.1}, 8, None),
        ({"makespan": 8}, 8, 1.234568),
        ({"makespan": 8.1}, 8, None),
        ({"makespan": 7}, 6, 1.234568),
    ],
)
def test_a_saving_is_stated_only_against_an_old_plan_that_breaks_no_further_rule(kept, limit, saving):
    old = SimpleNamespace(**{"excess": 0, "late": 1, "makespan": 5, "cost": 11.2345678} | kept)
    assert _saving(old, SimpleNamespace(late=1, makespan=7, cost=10), limit) == saving
