"""The checker under a history, on a shop that is worked by hand."""

import pytest

from fjsp_gym import BrokenRule, InputError, Instance, Schedule, check, load_instance
from fjsp_gym.formats.instance_json import instance_document
from fjsp_gym.problem.feasibility import earliest_job_ends, require_feasible

SETUP = {"kind": "setup", "machine": 0, "job": 1, "start": 1, "end": 3}
TRIP = {"kind": "transport", "machine": 1, "job": 0, "start": 1, "end": 2}


def shop(*activities, **history):
    """The gear was sawn 0-1 and carried to the mill. The saw was set up for the shaft 1-3, and has been off since."""
    saw = {"power": [1], "setup_power": 10, "idle_power": 1, "setup_times": [[0, 2], [4, 0]]}
    saw["restart"] = {"time": 1, "power": 100}
    sawn = {"options": [{"machine": 0, "time": 1}], "fixed": {"machine": 0, "start": 0}}
    return Instance.from_dict(
        {
            "now": 5,
            "idle_from": "first-operation",
            "machines": [saw, {"power": [1]}],
            "jobs": [
                {"operations": [sawn, {"options": [{"machine": 0, "time": 1}, {"machine": 1, "time": 1}]}]},
                {"operations": [{"options": [{"machine": 0, "time": 1}]}]},
            ],
            "transport": {"power": 1000, "times": [[0, 1], [3, 0]]},
            "tariff": {"starts": [0], "prices": [1], "end": 24, "repeat": True},
            "history": {"activities": activities or [SETUP, TRIP], **history},
        }
    )


def plan(machine, gear, shaft):
    return Schedule(machine=[0, machine, 0], speed=[0, 0, 0], start=[0, gear, shaft])


def test_what_is_set_up_and_has_arrived_starts_now():
    assert check(shop(), plan(1, 5, 5)).cost_of == {
        "processing": 3,
        "setup": 20,
        "idle": 0,
        "transport": 1000,
        "restart": 0,
    }


def test_another_choice_needs_a_new_setup_and_a_trip_back_from_now_on():
    found = check(shop(), plan(0, 9, 12)).activities
    assert sorted((each.start, each.end) for each in found if each.kind == "setup") == [(1, 3), (5, 9), (10, 12)]
    assert sorted((each.start, each.end) for each in found if each.kind == "transport") == [(1, 2), (5, 8)]


@pytest.mark.parametrize(
    ("gear", "fault"), [(7.5, "before its transport arrives at .*8"), (8.5, "before the setup after .* ends at .*9")]
)
def test_neither_is_dated_before_now(gear, fault):
    with pytest.raises(BrokenRule, match=fault):
        check(shop(), plan(0, gear, 12))


def test_a_machine_that_is_off_restarts_even_where_idling_is_cheaper():
    off = shop(switched_off=[0])
    assert check(off, plan(1, 5, 7)).cost_of["restart"] == 100 and check(shop(), plan(1, 5, 7)).cost_of["idle"] == 2
    with pytest.raises(BrokenRule, match=r"restart until .*6"):
        check(off, plan(1, 5, 5.5))


def test_a_transport_under_way_delays_its_job():
    assert earliest_job_ends(shop(SETUP, TRIP | {"end": 7})) == [8, 6]


def test_it_is_stored_as_version_3():
    document = instance_document(shop())
    assert document["format"] == "fjsp-instance/3" and load_instance(document) == shop()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"machine": 2}, r"activities\[0\].machine"),
        ({"job": 2}, r"activities\[0\].job"),
        ({"job": None}, "needs a job"),
        ({"kind": "idle"}, "has no job"),
        ({"start": 5, "end": 6}, "before now"),
        ({"end": 0.5}, "must not end before"),
        ({"kind": "restart", "job": None, "machine": 1}, "has none"),
    ],
)
def test_an_activity_that_cannot_be_is_refused(change, fault):
    with pytest.raises(InputError, match=fault):
        shop(SETUP | change)


def test_only_a_machine_that_can_restart_is_off():
    with pytest.raises(InputError, match="switched_off"):
        shop(switched_off=[1])


def test_an_activity_during_an_operation_is_refused():
    overlapping = shop(SETUP | {"start": 0.5})
    with pytest.raises(InputError, match="overlaps an operation"):
        require_feasible(overlapping)
    with pytest.raises(BrokenRule, match="overlaps an operation"):
        check(overlapping, plan(1, 6, 5))
