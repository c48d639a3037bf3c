"""Carrying a plan's places over to an edited shop."""

import pytest

from fjsp_agents.replanning.matching import Place, carry_over, places_of
from fjsp_gym import InputError, InputNote, Schedule
from tests.fixed_shops import shop_of, step

pytestmark = pytest.mark.filterwarnings("error::fjsp_gym.InputNote")

LATHE, MILL = {"name": "lathe"}, {"name": "mill"}


def job(name, *operations, **fields):
    return {"name": name, "operations": list(operations) or [step({0: 1})], **fields}


def named(name, times):
    return step(times) | {"name": name}


def one_after_another(shop):
    """The places of a plan in which each operation takes an hour on its first machine."""
    steps = [(j, index) for j, each in enumerate(shop.jobs) for index in range(len(each.operations))]
    return {key: Place(shop.operations[op].options[0].machine, 0, op, op + 1) for op, key in enumerate(steps)}


def carried(old, new, now):
    """The shop, and each carried place's machine and start."""
    shop, places, *_ = carry_over(old, one_after_another(old), new, now)
    return shop, {key: (place.machine, place.start) for key, place in places.items()}


def test_a_place_ends_after_the_pauses_of_its_machine():
    machines = [{"speeds": [1, 2], "power": [1, 1], "off_shift": [[1, 5]]}, {}]
    shop = shop_of([step({0: 4}), step({1: 1})], [step({1: 3})], machines=machines)
    places = places_of(shop, Schedule(machine=[0, 1, 1], speed=[1, 0, 0], start=[0, 7, 2]))
    assert places == {(0, 0): Place(0, 1, 0, 6), (0, 1): Place(1, 0, 7, 8), (1, 0): Place(1, 0, 2, 5)}


def test_jobs_steps_and_machines_are_matched_by_name():
    old = shop_of(job("a", named("turn", {0: 1})), job("b", step({1: 1})), machines=[LATHE, MILL])
    edited = job("a", named("saw", {0: 1}), named("turn", {1: 1}))
    new = shop_of(job("rush"), job("b"), edited, machines=[MILL, LATHE])
    assert carried(old, new, now=0) == (new, {(2, 1): (1, 0), (1, 0): (0, 1)})


@pytest.mark.parametrize("names", [("b", "b"), ("b", None)])
def test_without_a_name_each_they_are_matched_by_position(names):
    old, new = shop_of(job("a"), job("b")), shop_of(*map(job, names))
    assert carried(old, new, now=0)[1] == {(0, 0): (0, 0), (1, 0): (0, 1)}


def test_a_changed_number_of_unnamed_jobs_is_noted():
    with pytest.warns(InputNote, match="matched by position"):
        assert carried(shop_of(job("a"), job("b")), shop_of(job(None)), now=0)[1] == {(0, 0): (0, 0)}


def test_what_a_cancelled_job_has_begun_stays_without_its_due_date():
    cancelled = job("a", step({0: 1, 1: 2, 2: 3}, at=0), step({0: 1}), release=0.0, due=1)
    old = shop_of(cancelled, job("b"), job("c"), machines=[LATHE, {"name": "saw"}, MILL])
    shop, places = carried(old, shop_of(job("c"), machines=[MILL, LATHE]), now=1)
    assert shop == shop_of(job("c"), job("a", step({1: 1, 0: 3})), machines=[MILL, LATHE])
    assert places == {(1, 0): (1, 0), (0, 0): (1, 3)}


def test_a_cancelled_job_keeps_its_part_and_its_quantity_but_not_its_late_cost():
    old = shop_of(job("a", part="pin", quantity=40, due=1, late_cost=5), job("b"))
    shop, _ = carried(old, shop_of(job("b")), now=1)
    assert shop == shop_of(job("b"), job("a", part="pin", quantity=40))


def test_a_step_that_has_begun_stays_at_the_front_of_its_job():
    old = shop_of(job("a", named("saw", {0: 1}), named("turn", {0: 1}), named("paint", {0: 1})))
    shop, places = carried(old, shop_of(job("a", named("turn", {0: 5}), due=9)), now=0.5)
    assert shop == shop_of(job("a", named("saw", {0: 1}), named("turn", {0: 5}), due=9))
    assert places == {(0, 0): (0, 0), (0, 1): (0, 1)}


def test_a_machine_may_be_removed_only_before_it_has_worked():
    old = shop_of(job("a"), job("b", step({1: 1})), machines=[LATHE, MILL])
    new = shop_of(job("a"), job("b"), machines=[LATHE])
    assert carried(old, new, now=1)[1] == {(0, 0): (0, 0)}
    with pytest.raises(InputError, match="mill is not in the edited shop, but has done work"):
        carried(old, new, now=1.5)


def test_a_place_takes_the_new_speed_that_is_nearest_to_its_old_one():
    old = shop_of(job("a"), machines=[{"speeds": [1, 2], "power": [1, 1]}])
    new = shop_of(job("a"), machines=[{"speeds": [1, 4, 2.5], "power": [1, 1, 1]}])
    assert carry_over(old, {(0, 0): Place(0, 1, 3, 4)}, new, now=0)[1] == {(0, 0): Place(0, 2, 3, 4)}


def test_a_cancelled_job_keeps_its_setups_and_takes_the_longest_to_a_new_one():
    old = shop_of(job("a"), job("b"), machines=[LATHE | {"setup_times": [[0, 1], [2, 0]]}, MILL])
    table = {"setup_times": [[0, 3], [7, 0]]}
    shop, _ = carried(old, shop_of(job("b"), job("new"), machines=[MILL | table, LATHE | table]), now=0.5)
    assert shop.machines[1].setup_times.tolist() == [[0, 3, 2], [7, 0, 7], [1, 7, 0]]
    assert shop.machines[0].setup_times.tolist() == [[0, 3, 7], [7, 0, 7], [7, 7, 7]]


def test_the_old_site_holds_unless_the_edited_shop_has_its_own():
    old = shop_of(job("a"), site={"limit": 5})
    assert carried(old, shop_of(job("a")), now=0)[0].site.limit == 5
    assert carried(old, shop_of(job("a"), site={"limit": 7}), now=0)[0].site.limit == 7
