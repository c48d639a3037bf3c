import pytest

from fjsp_gym import BrokenRule, Schedule, check
from fjsp_gym.problem.checker import check_front
from tests.shops import HAND, HAND_SCHEDULE, plain_shop


def unpriced(**changes):
    return Schedule(**{key: getattr(HAND_SCHEDULE, key) for key in ("machine", "speed", "start")} | changes)


def test_splits_the_cost_worked_by_hand():
    audit = check(HAND, HAND_SCHEDULE)
    assert (audit.makespan, audit.cost) == (7, 89.75)
    assert audit.cost_of == {"processing": 72, "setup": 3, "idle": 8, "transport": 6.75}


def test_idling_from_the_first_operation_spares_the_mills_first_hour():
    assert check(HAND.replace(idle_from="first-operation"), unpriced()).cost == 89.25


def test_waiting_is_feasible_and_priced_into_the_next_cycle():
    # The lathe idles 5-7 as well (-2), and the flange runs 7-9 (0 in place of -8).
    assert check(HAND, unpriced(start=[0, 4, 1, 7])).cost == 89.75 - 2 + 8


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": [0, 4, 1]}, "start holds 3 values"),
        ({"machine": [1, 1, 1, 0]}, "operation 0 of shaft cannot run on machine 1"),
        ({"speed": [1, 1, 0, 0]}, "speed level 1, but those of mill"),
        ({"speed": [-1, 0, 0, 0]}, "speed level -1"),
        ({"start": [0, 4, 0.5, 5]}, "before its job is released at 1"),
        ({"start": [0, 4, 1, 4.5]}, "before its transport arrives at 5"),
        ({"start": [0, 3, 1, 5]}, "starts on mill at 3, before operation 0 of flange ends at 4"),
        ({"machine": [0, 0, 1, 0], "start": [0, 1, 1, 6]}, "previous operation ends at 2"),
        ({"machine": [0, 0, 1, 0], "start": [0, 2, 1, 5.25]}, "the setup after operation 1 of shaft ends at 5.5"),
        ({"cost": 90}, "states a cost of 90, but the cost is 89.75"),
        ({"makespan": 6}, "states a makespan of 6"),
    ],
)
def test_names_the_broken_rule(changes, message):
    with pytest.raises(BrokenRule, match=message):
        check(HAND, unpriced(**changes))


def test_no_schedule_may_outlast_the_prices():
    with pytest.raises(BrokenRule, match="past the last price at hour 6"):
        check(HAND.replace(tariff=HAND.tariff.replace(end=6, repeat=False)), unpriced())


def test_order_decides_the_setup_between_zero_length_operations():
    shop = plain_shop([[{0: 0}], [{0: 0}]], machines=[{"power": [1], "setup_times": [[0, 1], [0, 0]]}])
    both_at_zero = {"machine": [0, 0], "speed": [0, 0], "start": [0, 0]}
    assert check(shop, Schedule(**both_at_zero, order=[1, 0])).makespan == 0
    with pytest.raises(BrokenRule, match="setup"):
        check(shop, Schedule(**both_at_zero, order=[0, 1]))


def test_a_front_must_get_slower_and_cheaper():
    with pytest.raises(BrokenRule, match=r"front\[1\]"):
        check_front(HAND, [HAND_SCHEDULE, HAND_SCHEDULE])
