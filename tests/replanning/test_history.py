"""Fixing what is done or running, from the plan and from recorded times."""

import pytest

from fjsp_agents.replanning.breakdowns import with_breakdowns
from fjsp_agents.replanning.history import fix_history
from fjsp_agents.replanning.matching import Place
from fjsp_gym import InputError, InputNote
from fjsp_gym.formats.schedules.actuals import Actual
from tests.fixed_shops import shop_of, step

pytestmark = pytest.mark.filterwarnings("error::fjsp_gym.InputNote")

# Machine 0 does job 0 from 0 to 2 and job 1 from 2 to 4. Machine 1 does job 0's second step from 2 to 3.
JOBS = [step({0: 2}), step({1: 1})], [step({0: 2, 1: 3})]
SHOP = shop_of(*JOBS, machines=[{}, {}])
PLAN = {(0, 0): Place(0, 0, 0, 2), (0, 1): Place(1, 0, 2, 3), (1, 0): Place(0, 0, 2, 4)}
MINUTE = 1 / 60


def row(job, index, machine, start, end=None, level=None):
    return Actual(job, index, machine, level, start, end)


def history(now, rows=None, shop=SHOP, plan=PLAN, assume_planned=False):
    return fix_history(shop, plan, now, rows, assume_planned=assume_planned)


def runs(shop):
    """Each operation's fixed machine, its start, and its time there at speed 1; or None."""
    return [
        fixed and (fixed.machine, fixed.start, next(each.time for each in options if each.machine == fixed.machine))
        for fixed, options in ((operation.fixed, operation.options) for operation in shop.operations)
    ]


def with_machines(first, second=None, **fields):
    return shop_of(*JOBS, machines=[first, second or {}], **fields)


def test_what_the_plan_has_begun_is_fixed():
    assert runs(history(2 + 5e-7)) == [(0, 0, 2), None, None]
    present = history(2.01)
    assert runs(present) == [(0, 0, 2), (1, 2, 1), (0, 2, 2)] and present.now == 2.01
    assert [each.options for each in present.operations] == [each.options for each in SHOP.operations]


def test_of_two_that_began_together_the_one_of_zero_length_is_first():
    shop = shop_of([step({0: 2})], [step({0: 0})])
    assert runs(history(1, None, shop, {(0, 0): Place(0, 0, 0, 2), (1, 0): Place(0, 0, 0, 0)})) == [
        (0, 0, 2),
        (0, 0, 0),
    ]


def test_with_a_table_only_its_rows_that_have_begun_count():
    with pytest.warns(InputNote, match=r"^2 operation\(s\) should have begun .*: operation 1 of job 0, operation 0 of"):
        present = history(3, [row(0, 0, 0, 0.5, 2), row(1, 0, 0, 3, 5)])
    assert runs(present) == [(0, 0.5, 1.5), None, None]


@pytest.mark.parametrize(("count", "ending"), [(5, "job 4; --assume-planned"), (6, r"job 4, \.\.\.; --assume-planned")])
def test_a_note_names_five_operations_at_most(count, ending):
    plan = {(j, 0): Place(0, 0, j, j + 1) for j in range(count)}
    with pytest.warns(InputNote, match=ending):
        history(9, [], shop_of(*[[step({0: 1})]] * count), plan)


def test_a_row_implies_the_earlier_steps_of_its_job():
    shop = shop_of([step({0: 1})] * 4)
    plan = {(0, index): Place(0, 0, 2 * index, 2 * index + 1) for index in range(4)}
    rows = [row(0, 3, 0, 6, 8), row(0, 1, 0, 1, 3)]
    assert runs(history(9, rows, shop, plan)) == [(0, 0, 1), (0, 1, 2), (0, 4, 1), (0, 6, 2)]


@pytest.mark.parametrize(
    ("rows", "plan", "message"),
    [
        ([row(0, 0, 0, 0, 1)] * 2, {}, "operation 0 of job 0 stands twice"),
        ([row(0, 1, 1, 2, 3)], {}, "operation 0 of job 0 must have been done, but no row says when"),
        ([row(0, 0, 0, 3, 4), row(0, 1, 1, 1, 2)], {}, "operation 1 of job 0 began at 1, before its job's previous"),
        ([row(0, 1, 1, 1, 2)], {(0, 0): PLAN[0, 0]}, "began at 1, but operation 0 of job 0 ran until 2; give both"),
        ([row(0, 0, 0, 0, 2 + 1.01 * MINUTE), row(1, 0, 0, 2, 3)], {}, "job 1 began at 2, but operation 0 of job 0"),
    ],
)
def test_rows_that_contradict_each_other_are_refused(rows, plan, message):
    with pytest.raises(InputError, match=message):
        history(9, rows, plan=plan)


def test_rows_may_overlap_by_a_minute():
    present = history(9, [row(0, 0, 0, 0, 2.0165), row(1, 0, 0, 2, 3)], plan={})
    assert runs(present)[2] == pytest.approx((0, 2.0165, 0.9835))


def test_a_recorded_start_holds_although_the_setup_or_the_trip_should_take_longer():
    shop = with_machines({"setup_times": [[0, 0.5], [0, 0]]}, transport={"times": [[0, 2], [0, 0]]})
    rows = [row(0, 0, 0, 0, 2), row(1, 0, 0, 2.25, 4), row(0, 1, 1, 2, 3)]
    assert runs(history(9, rows, shop)) == [(0, 0, 2), (1, 2, 1), (0, 2.25, 1.75)]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([row(0, 0, 0, 0, 2.01)], [(0, 0, 2.01), None, None]),  # its job and its machine were not free
        ([row(1, 0, 0, 1, 1.5)], [None, None, (0, 1, 0.5)]),  # a record began meanwhile, and so its job did not go on
        ([row(1, 0, 0, 0, 0.5)], [None, None, (0, 0, 0.5)]),
    ],
)
def test_a_planned_run_that_the_records_rule_out_is_planned_anew(rows, expected):
    with pytest.warns(InputNote, match=r"^2 operation\(s\) cannot have run as planned"):
        assert runs(history(9, rows, assume_planned=True)) == expected


@pytest.mark.parametrize("record", [row(1, 0, 0, 2 - MINUTE / 2, 3), row(1, 0, 1, 0, 1), row(1, 0, 1, 0.5, 1)])
def test_a_record_in_its_last_minute_or_on_another_machine_does_not_rule_it_out(record):
    assert runs(history(9, [record], assume_planned=True))[:2] == [(0, 0, 2), (1, 2, 1)]


@pytest.mark.parametrize(
    ("recorded", "level", "time"),
    [(row(0, 0, 0, 0, 1, level=0), 0, 0.25), (row(0, 0, 0, 0, 1), 2, 4), (row(0, 0, 1, 0, 1), 1, 1.5)],
)
def test_a_rows_speed_is_the_stated_one_or_the_planned_one_or_the_nearest_to_normal(recorded, level, time):
    shop = shop_of([step({0: 9, 1: 9})], machines=[{"speeds": [0.25, 1.5, 4], "power": [1, 1, 1]}] * 2)
    present = history(2, [recorded], shop, {(0, 0): Place(0, 2, 0, 2.25)})
    assert (present.operations[0].fixed.speed, runs(present)) == (level, [(recorded.machine, 0, time)])


def test_a_running_operation_takes_its_usual_time_and_on_a_strange_machine_its_shortest():
    shop = shop_of([step({0: 6, 1: 4})], machines=[{"speeds": [2], "power": [1]}] * 3)
    assert runs(history(1, [row(0, 0, 0, 0.5)], shop, {})) == [(0, 0.5, 6)]
    assert runs(history(1, [row(0, 0, 2, 0.5)], shop, {})) == [(2, 0.5, 4)]


def test_a_planned_run_takes_the_edited_time_but_its_planned_one_on_a_machine_no_longer_eligible():
    plan = {(0, 0): Place(0, 0, 1, 3)}
    assert runs(history(2, None, shop_of([step({0: 5})]), plan)) == [(0, 1, 5)]
    moved = shop_of([{"options": [{"machine": 1, "time": 2, "load": 0.5}]}], machines=[{}, {}])
    options = history(2, None, moved, plan).operations[0].options
    assert [(each.machine, each.time, each.load) for each in options] == [(1, 2, 0.5), (0, 2, 0.5)]


@pytest.mark.parametrize(
    ("rule", "start", "end", "off_shift", "time"),
    [
        ("pause", 1, 9, [(4, 8)], 4),
        ("pause", 1, 4 + MINUTE / 2, [(4, 8)], 3),
        ("pause", 1, 5, [(5, 8)], 4),
        ("pause", 7, 9, [(4, 7)], 2),
        ("pause", 5, 6, [(4, 5), (6, 8)], 1),
        ("pause", 5, 5, [(4, 5), (5 + MINUTE, 8)], 0),
        ("finish-before", 1, 3, [(4, 8)], 2),
        ("finish-before", 1, 9, [], 8),
        ("run-on", 1, 6, [(4, 8)], 5),
    ],
)
def test_a_machine_was_open_wherever_a_record_needs_it(rule, start, end, off_shift, time):
    closed = {"off_shift": [[4, 8]], "at_shift_end": rule}
    present = history(10, [row(0, 0, 0, start, end)], with_machines(closed, closed), {})
    assert (list(present.machines[0].off_shift), runs(present)[0]) == (off_shift, (0, start, time))
    assert present.machines[1].off_shift == ((4, 8),)


def test_a_record_without_an_end_opens_a_machine_for_its_first_minute_even_in_downtime():
    present = history(5.5, [row(0, 0, 0, 5)], with_machines({"downtime": [[4, 8]]}), {})
    assert present.machines[0].downtime == ((4, 5), (5 + MINUTE, 8))


def test_running_work_pauses_for_a_repair_unless_it_cannot_pause_or_the_machine_is_lost():
    assert runs(history(1, None, with_breakdowns(SHOP, ["0=9000"], now=1)))[0] == (0, 0, 2)
    cannot_pause = with_breakdowns(with_machines({"at_shift_end": "run-on"}), ["0=5"], now=1)
    for shop in (cannot_pause, with_breakdowns(SHOP, ["0"], now=1)):
        with pytest.warns(InputNote, match="planned anew: operation 0 of job 0$"):
            assert runs(history(1, None, shop))[0] is None
    with pytest.warns(InputNote, match="planned anew"):
        assert runs(history(1, [row(0, 0, 0, 0)], cannot_pause))[0] is None


def test_a_planned_start_on_a_closed_machine_did_not_take_place_unless_it_takes_no_time():
    closed = [{"downtime": [[0, 0.5]]}, {}]
    with pytest.warns(InputNote, match="2 operation"):
        assert runs(history(9, None, shop_of(*JOBS, machines=closed), PLAN | {(1, 0): Place(1, 0, 2, 5)}))[0] is None
    assert runs(history(1, None, shop_of([step({0: 0})], machines=closed), {(0, 0): Place(0, 0, 0, 0)})) == [(0, 0, 0)]


def test_an_implied_step_that_cannot_have_run_as_planned_needs_its_own_row():
    shop = with_machines({"downtime": [[1, 1.5]], "at_shift_end": "finish-before"})
    with pytest.raises(InputError, match="operation 0 of job 0 began at 0, but cannot have run then"):
        history(3, [row(0, 1, 1, 2, 3)], shop, assume_planned=True)


def test_a_fixed_start_that_has_passed_in_vain_is_freed_and_one_to_come_is_kept():
    shop = shop_of([step({0: 1}, at=1)], [step({0: 1}, at=2)])
    assert runs(history(2, [], shop, {})) == [None, (0, 2, 1)]


def test_a_job_that_began_early_was_released_by_then():
    shop = shop_of(*({"release": 3, "operations": [step({0: 1})]} for _ in range(3)))
    present = history(9, [row(0, 0, 0, 1, 2), row(1, 0, 0, 5, 6)], shop, {})
    assert [job.release for job in present.jobs] == [1, 3, 3]


def test_a_record_without_an_end_may_begin_in_the_last_minute_of_a_shift():
    shop = with_machines({"off_shift": [[4, 8]], "at_shift_end": "finish-before"})
    with pytest.warns(InputNote, match="planned anew"):
        present = history(4, [row(0, 0, 0, 3.99)], shop, {})
    assert present.machines[0].off_shift == ((3.99 + MINUTE, 8),)
