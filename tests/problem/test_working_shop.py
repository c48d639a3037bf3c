import runpy

import numpy as np
import pytest

from fjsp_gym import BrokenRule, InputError, check, generate, load_instance, save_instance
from fjsp_gym.formats.instance_json import instance_document
from fjsp_gym.problem.calendar import Calendar
from fjsp_gym.problem.checker import audit_unstated, with_figures
from fjsp_gym.problem.feasibility import impossible_due_dates, overlong_operations, require_feasible
from tests.working_shops import BY_HAND, BY_HAND_PLAN, random_plan, working_shop


def changed(shop, part, index, **changes):
    items = list(getattr(shop, part))
    items[index] = items[index].replace(**changes)
    return shop.replace(**{part: items})


def test_the_shop_worked_by_hand():
    audit = check(BY_HAND, BY_HAND_PLAN)
    assert (audit.makespan, audit.energy, audit.lateness, audit.late) == (25, 350, {1: 1}, 0)
    assert audit.cost_of == pytest.approx(
        {"processing": 66, "setup": 0, "idle": 0, "transport": 0, "restart": 4, "lateness": 3}
    )
    assert [(each.start, each.end) for each in audit.activities if each.operation == 2] == [(5, 8), (24, 25)]
    assert audit.switch_offs == [(1, 1, 0, 6)]


def test_a_short_wait_is_spent_idling():
    audit = check(changed(BY_HAND, "machines", 1, restart={"time": 1, "power": 57}), BY_HAND_PLAN)
    assert audit.switch_offs == [] and audit.cost_of["idle"] == pytest.approx(7 * 8 * 0.2)


def test_a_calendar_by_hand():
    calendar = Calendar([(10, 12), (0, 2), (5, 7), (6, 8)])
    assert calendar.closed_periods.tolist() == [[0, 2], [5, 8], [10, 12]]
    assert calendar.open_hours(np.array([1, 3, 6, 9, 13])).tolist() == [0, 1, 3, 4, 6]
    assert calendar.end_of(np.array([2, 2, 6, 6]), np.array([3, 5.5, 1, 0])).tolist() == [5, 12.5, 9, 6]
    assert calendar.start_of(np.array([12, 12.5]), np.array([2, 3])).tolist() == [8, 4.5]


@pytest.mark.parametrize(
    ("shop", "start", "message"),
    [
        (BY_HAND, [0, 9, 5], "starts at 9, when furnace is closed"),
        (BY_HAND, [0, 48, 5], "cannot pause, and runs until 54, but furnace closes at 50"),
        (changed(BY_HAND, "machines", 0, at_shift_end="finish-before"), [0, 7, 5], "but lathe closes at 8"),
        (BY_HAND, [0.25, 7, 5.25], "operation 0 of gear is fixed on lathe"),
        (BY_HAND.replace(now=6), [0, 7, 5], "shaft starts at 5, before now, which is 6"),
        (BY_HAND, [0, 7.1, 5], "off the grid of 15 minutes"),
        (BY_HAND, [0, 56, 5], "misses binding due dates: gear by 22 h"),
    ],
)
def test_a_broken_rule_is_named(shop, start, message):
    with pytest.raises(BrokenRule, match=message):
        check(shop, BY_HAND_PLAN.replace(start=start))


def test_a_late_schedule_holds_if_it_says_how_late():
    late = BY_HAND_PLAN.replace(start=[0, 56, 5])
    assert check(BY_HAND, late.replace(late=22)).late == 22
    with pytest.raises(BrokenRule, match="states a lateness of 2, but the lateness is 22"):
        check(BY_HAND, late.replace(late=2))


def test_the_checker_agrees_with_the_referee(shared):
    referee = runpy.run_path(str(shared / "tools/referee.py"))
    for seed in range(150):
        shop = working_shop(seed, fixes=False)
        plan = random_plan(shop, np.random.default_rng(seed))
        plan = with_figures(plan, audit_unstated(shop, plan))
        assert referee["audit"](shop.to_dict(), plan.to_dict()) == pytest.approx((plan.makespan, plan.cost, plan.late))


def test_only_a_shop_that_uses_the_rules_is_version_2(tmp_path):
    plain = instance_document(generate("2J2M"))
    assert plain["format"] == "fjsp-instance/1" and "now" not in plain and "off_shift" not in plain["machines"][0]
    save_instance(BY_HAND.replace(name="shop"), tmp_path / "shop.json")
    assert '"fjsp-instance/2"' in (tmp_path / "shop.json").read_text()
    assert load_instance(tmp_path / "shop.json") == BY_HAND.replace(name="shop")


def fixed_shaft(start):
    return changed(
        BY_HAND, "jobs", 1, operations=[BY_HAND.jobs[1].operations[0].replace(fixed={"machine": 0, "start": start})]
    )


def test_what_cannot_be_done_is_explained():
    require_feasible(fixed_shaft(5))
    refusals = {
        "shaft is fixed at 4, but operation 0 of gear is fixed at 0, and holds lathe until 5": fixed_shaft(4),
        "fixed at 9, when lathe is closed": fixed_shaft(9),
        "its job cannot be there before 7": changed(fixed_shaft(6), "jobs", 1, release=7),
        "no schedule can finish before hour 11": BY_HAND.replace(tariff={"starts": [0], "prices": [1], "end": 10}),
    }
    for message, shop in refusals.items():
        with pytest.raises(InputError, match=message):
            require_feasible(shop)
    assert list(impossible_due_dates(changed(BY_HAND, "jobs", 0, due=10))) == [
        "gear is due at 10, but even alone in the shop it cannot end before 11"
    ]
    short = changed(BY_HAND, "machines", 1, at_shift_end="finish-before", off_shift=[[5, 24], [29, 50]])
    (explanation,) = overlong_operations(short)
    assert "gear takes at least 6 h on furnace" in explanation and "longest shift there has 5 h" in explanation


@pytest.mark.parametrize(
    ("part", "changes", "message"),
    [
        ("machines", {"downtime": [[3, 3]]}, "must end after it begins"),
        ("jobs", {"due": None, "late_cost": 1}, "a late_cost but no due date"),
        (
            "jobs",
            {"operations": [{"options": [{"machine": 0, "time": 1}], "fixed": {"machine": 1, "start": 0}}]},
            "one of its options",
        ),
    ],
)
def test_a_wrong_rule_is_refused(part, changes, message):
    with pytest.raises(InputError, match=message):
        changed(BY_HAND, part, 0, **changes)
