"""The cause of a delay, in futures that are written by hand."""

import pytest

from fjsp_agents.simulation.causes import DelayTracer
from fjsp_agents.simulation.execution import Execution
from tests.fixed_shops import shop_of, step
from tests.simulation.plans import schedule_at


def cause_of_last(planned, starts, actual):
    execution = Execution(planned, schedule_at(planned, *starts), start_early=False)
    tracer = DelayTracer(execution, execution.timing_in(planned), execution.timing_in(actual))
    delay = tracer.cause_of(len(starts) - 1)
    return delay and (*delay.disturbance, pytest.approx(delay.hours))


def chain(*hours, last=None):
    """One job with a machine for each step."""
    machines = [{}] * (len(hours) - 1) + [last or {}]
    return shop_of([step({k: time}) for k, time in enumerate(hours)], machines=machines)


def test_the_cause_is_where_the_delay_arose_and_not_what_passed_it_on():
    assert cause_of_last(chain(1, 1, 1), [0, 1, 2], chain(3, 1, 1.5)) == ("overrun", 0, 0, 2)


def test_an_overrun_counts_only_as_far_as_the_slack_lets_it_through():
    assert cause_of_last(chain(1, 1, 1), [0, 1, 6.5], chain(6, 1, 2)) == ("overrun", 2, 2, 1)
    assert cause_of_last(chain(1, 1, 1), [0, 1, 6.5], chain(6, 1, 1)) == ("overrun", 0, 0, 0.5)


def test_the_chain_follows_the_machine_where_that_held_the_operation_up():
    def shop(other_job, own_step):
        return shop_of([step({1: other_job})], [step({0: own_step}), step({1: 1})], machines=[{}, {}])

    assert cause_of_last(shop(2, 1), [0, 0, 2], shop(4, 3.5)) == ("overrun", 1, 0, 2)
    assert cause_of_last(shop(2, 1), [0, 0, 2], shop(4, 4.5)) == ("overrun", 0, 1, 2.5)


def test_an_overrun_is_no_cause_if_the_next_machine_was_down_anyway():
    assert cause_of_last(chain(1, 1), [0, 1], chain(5, 1, last={"downtime": [[0.5, 6]]})) == ("breakdown", 1, None, 1)


def test_a_night_does_not_count_for_the_small_overrun_that_crosses_it():
    night = {"off_shift": [[5, 20]]}
    assert cause_of_last(chain(1, 1, last=night), [0, 1], chain(4, 1.1, last=night)) == ("overrun", 0, 0, 3)


def test_a_short_breakdown_costs_work_that_cannot_pause_all_its_hours_so_far():
    furnace = {"at_shift_end": "run-on"}
    actual = chain(2, 5, last=furnace | {"downtime": [[6, 6.5]]})
    assert cause_of_last(chain(1, 5, last=furnace), [0, 1], actual) == ("breakdown", 1, None, 4.5)


def test_a_breakdown_during_a_setup_is_a_cause():
    def shop(**down):
        return shop_of([step({0: 1})], [step({0: 1})], machines=[{"setup_times": [[0, 2], [0, 0]], **down}])

    assert cause_of_last(shop(), [0, 3], shop(downtime=[[1.5, 2.5]])) == ("breakdown", 0, None, 1)


def test_work_that_is_on_time_has_no_cause():
    assert cause_of_last(chain(1, 1), [0, 3], chain(2, 1)) is None
