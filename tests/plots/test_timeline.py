"""When the chart of a replanned shop shows its machines being switched on and off."""

from fjsp_gym import Schedule
from fjsp_gym.plots.timeline import switch_columns, timeline_of
from fjsp_gym.problem.activities import ShopRules, Timing
from tests.fixed_shops import shop_of, step

OVEN = {"idle_power": 5, "restart": {"time": 1, "power": 1}}
ON, OFF = True, False


def past(kind, machine, start, end):
    return {"kind": kind, "machine": machine, "start": start, "end": end}


def switches(shop, machines, starts):
    plan = Schedule(machine=machines, speed=[0] * len(starts), start=starts)
    return sorted((each.machine, each.hour, each.is_on) for each in timeline_of(shop, plan).switches)


RESTARTED = shop_of(
    [step({0: 1}, at=0)],
    [step({0: 1}, at=5)],
    [step({0: 1})],
    machines=[OVEN],
    now=10,
    history={"activities": [past("restart", 0, 4, 5)], "switched_off": [0]},
)


def test_a_machine_that_is_off_at_now_went_off_after_its_last_work_and_past_restarts_show():
    expected = [(0, 0, ON), (0, 1, OFF), (0, 4, ON), (0, 6, OFF), (0, 14, ON), (0, 16, OFF)]
    assert switches(RESTARTED, [0, 0, 0], [0, 5, 15]) == expected


def test_a_machine_that_has_idled_since_hour_0_is_not_switched_on_at_now():
    history = {"activities": [past("idle", 1, 0, 3)]}
    shop = shop_of([step({0: 1}, at=2)], [step({1: 1})], machines=[{}, {"idle_power": 1}], now=3, history=history)
    assert switches(shop, [0, 1], [2, 4]) == [(0, 2, ON), (0, 3, OFF), (1, 0, ON), (1, 5, OFF)]


def test_a_machine_that_idles_until_now_may_be_switched_off_then():
    history = {"activities": [past("idle", 0, 1, 2)]}
    shop = shop_of([step({0: 1}, at=0)], [step({0: 1})], machines=[OVEN], now=2, history=history)
    assert switches(shop, [0, 0], [0, 9]) == [(0, 0, ON), (0, 2, OFF), (0, 8, ON), (0, 10, OFF)]


def test_the_schedules_of_a_front_each_have_their_own_switches():
    front = [Schedule(machine=[0] * 3, speed=[0] * 3, start=[0, 5, last]) for last in (15, 20)]
    timing = Timing(ShopRules(RESTARTED), front)
    operations, hours, _ = switch_columns(timing, timing.activities())
    assert operations.tolist() == [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    assert hours.tolist() == [0, 1, 4, 6, 14, 16, 0, 1, 4, 6, 19, 21]
