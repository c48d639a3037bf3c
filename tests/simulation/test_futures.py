"""Each future is an ordinary instance and schedule, in which the plan is followed."""

import numpy as np
import pytest

from fjsp_agents.simulation.execution import Execution
from fjsp_gym import Breakdowns, Durations, InputError, check
from fjsp_gym.problem.activities import ShopRules, Timing
from fjsp_gym.problem.checker import audit_unstated, with_figures
from tests.fixed_shops import shop_of, step
from tests.simulation.plans import futures_of, schedule_at
from tests.site_shops import site_shop
from tests.working_shops import random_plan, working_shop

ROUGH = {"durations": Durations(spread=0.6), "breakdowns": Breakdowns(mean_uptime=15, mean_repair=2)}


def running_plan(seed):
    """A random plan whose first third has begun, and in which some later operations are fixed."""
    shop = working_shop(seed, fixes=False).replace(now=0)
    if site := site_shop(seed).site if seed % 2 else None:
        shop = shop.replace(site=site.replace(limit=None))
    plan = random_plan(shop, np.random.default_rng(seed))
    now = float(np.quantile(plan.start, 0.3)) + 0.1
    document = shop.to_dict()
    for op, each in enumerate(operation for job in document["jobs"] for operation in job["operations"]):
        if plan.start[op] < now or op % 4 == 0:
            each["fixed"] = {"machine": plan.machine[op], "speed": plan.speed[op], "start": plan.start[op]}
    return shop.from_dict(document | {"now": now}), plan


@pytest.mark.parametrize("seed", range(16))
def test_every_future_passes_check_keeps_the_order_and_leaves_the_past_alone(seed):
    shop, plan = running_plan(seed)
    planned = Timing(ShopRules(shop), [plan])
    (certain,) = futures_of(shop, plan, 1)
    assert certain.schedule.start == plan.start
    assert audit_unstated(certain.instance, certain.schedule).cost == audit_unstated(shop, plan).cost

    start_early = seed % 4 == 0
    for future in futures_of(shop, plan, 4, start_early=start_early, **ROUGH):
        audit = audit_unstated(future.instance, future.schedule)
        assert check(future.instance, with_figures(future.schedule, audit)).makespan == future.timing.end.max()
        actual = Timing(ShopRules(future.instance), [future.schedule])
        assert actual.machine_predecessor.tolist() == planned.machine_predecessor.tolist()
        assert start_early or (actual.start >= planned.start).all()
        assert (actual.start == planned.start)[planned.start < shop.now].all()
        assert (actual.end == planned.end)[planned.end <= shop.now].all()
        assert (actual.end != planned.end).any()


def test_a_delay_passes_through_setup_transport_grid_and_night():
    """The first takes 3.1 h in place of 2. Its job arrives at 3.6, and the next job is set up at 4.1."""

    def shop(hours):
        machines = [{"setup_times": [[0, 1], [0, 0]], "off_shift": [[5, 20]]}, {}]
        jobs = [step({0: hours}), step({1: 1})], [step({0: 1})]
        return shop_of(*jobs, machines=machines, transport={"times": [[0, 0.5], [0, 0]]}, grid=0.25)

    timing = Execution(shop(2), schedule_at(shop(2), 0, 2.5, 3), start_early=False).timing_in(shop(3.1))
    assert (timing.start.tolist(), timing.end[2]) == ([0, 3.75, 4.25], 20.25)


def test_a_history_stays_and_a_late_fixed_operation_waits_for_its_restart():
    history = {"activities": [{"kind": "idle", "machine": 1, "start": 0, "end": 0.5}], "switched_off": [1]}
    machines = [{}, {"idle_power": 2, "restart": {"time": 5, "power": 0}}]
    shop = shop_of([step({0: 2}, at=0), step({1: 1}, at=2)], machines=machines, now=1, history=history)
    futures = futures_of(shop, schedule_at(shop, 0, 2), 12, durations=Durations())
    assert {(each.misses_fixed_start, each.schedule.start[1]) for each in futures} == {(False, 2), (True, 6)}
    for future in futures:
        idling = [each[4:] for each in check(future.instance, future.schedule).activities if each.kind == "idle"]
        assert (0, 0.5, 2, 1) in idling


def test_work_that_must_finish_before_the_shift_ends_never_takes_longer_than_a_shift():
    nights = [[8 + 24 * day, 24 + 24 * day] for day in range(300)]
    shop = shop_of([step({0: 7})], machines=[{"off_shift": nights, "at_shift_end": "finish-before"}])
    ends = [each.timing.end[0] for each in futures_of(shop, schedule_at(shop, 0), 20, durations=Durations(spread=1))]
    assert max(ends) == pytest.approx(8)


def test_breakdowns_and_shifts_go_on_however_long_a_future_takes():
    """Ten hours of work, at one open hour a day, on a machine that is mostly down."""
    nights = [[1 + 24 * day, 24 + 24 * day] for day in range(300)]
    shop = shop_of([step({0: 0.5}), step({1: 10})], machines=[{"at_shift_end": "run-on"}, {"off_shift": nights}])
    breakdowns = Breakdowns(mean_uptime=1, mean_repair=5)
    for future in futures_of(shop, schedule_at(shop, 0, 0.5), 3, breakdowns=breakdowns):
        end = future.timing.end[1]
        assert end > 500 and end % 24 <= 1
        assert future.instance.machines[1].downtime[-1][1] > end - 10


def test_turns_that_contradict_a_job_are_refused():
    shop = shop_of([step({0: 0}), step({0: 0})])
    with pytest.raises(InputError, match="contradict the order of their jobs"):
        Execution(shop, schedule_at(shop, 0, 0).replace(order=[1, 0]), start_early=False)
