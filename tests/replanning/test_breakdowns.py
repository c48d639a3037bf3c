"""Breakdowns as people write them, and machines that are lost."""

import pytest

from fjsp_agents.replanning.breakdowns import (
    UNTIL_FURTHER_NOTICE,
    breakdowns_left_in,
    lost_machines,
    require_a_machine,
    with_breakdowns,
)
from fjsp_gym import PAPER_TARIFF, InputError, InputNote
from fjsp_gym.formats.stated import Breakdown
from tests.fixed_shops import shop_of, step

MACHINES = [{"name": "Lathe", "downtime": [[1, 2]]}, {}, {"name": "a=b"}]
SHOP = shop_of([step({0: 1})], machines=MACHINES, tariff=PAPER_TARIFF.replace(origin="2024-04-08T06:00"))


@pytest.mark.parametrize(
    ("text", "machine", "period"),
    [
        ("Lathe", 0, (3, 3 + UNTIL_FURTHER_NOTICE)),
        (" LATHE = 5", 0, (3, 5)),
        ("1=4 .. 4.5", 1, (4, 4.5)),
        ("machine 1=4..", 1, (4, 3 + UNTIL_FURTHER_NOTICE)),
        ("a=b", 2, (3, 3 + UNTIL_FURTHER_NOTICE)),
        ("a=b=5", 2, (3, 5)),
        ("1=2024-04-09..2024-04-09", 1, (18, 42)),
        ("1=2024-04-01..2024-04-08 12:00", 1, (0, 6)),
    ],
)
def test_a_breakdown_is_added_to_its_machines_downtime(text, machine, period):
    expected = [each.downtime for each in SHOP.machines]
    expected[machine] += (period,)
    assert [each.downtime for each in with_breakdowns(SHOP, [text], now=3).machines] == expected


def test_several_breakdowns_add_up_and_their_dates_are_read_in_the_stated_order():
    shop = with_breakdowns(SHOP, ["1=4", "1=09/04/2024..10/04/2024"], now=3, dates="dmy")
    assert shop.machines[1].downtime == ((3, 4), (18, 66))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Lath=5", "down 'Lath=5': unknown machine 'Lath'; did you mean 'Lathe'"),
        ("Lathe=3", "must end after it begins"),
    ],
)
def test_a_wrong_breakdown_is_named(text, message):
    with pytest.raises(InputError, match=message):
        with_breakdowns(SHOP, [text], now=3)


def test_a_machine_is_lost_while_it_is_down_for_over_ten_thousand_more_hours():
    downtimes = [[[5, 10_005]], [[0, 1], [5, 10_006]], [[6, 99_999]], []]
    shop = shop_of([step({0: 1})], machines=[{"downtime": each} for each in downtimes], now=5)
    assert lost_machines(shop) == {1}
    assert lost_machines(with_breakdowns(shop, ["3"], now=5).replace(now=9000)) == {2, 3}


def test_an_operation_that_is_yet_to_be_planned_needs_a_machine_that_is_not_lost():
    def after_losing_one(*job):
        return with_breakdowns(shop_of(list(job), machines=MACHINES, now=3), ["Lathe"], now=3)

    require_a_machine(after_losing_one(step({0: 1}, at=0), step({0: 1, 1: 1})))
    with pytest.raises(InputError, match=r'operation 1 of job 0 needs Lathe, .* --down "Lathe=TIME"'):
        require_a_machine(after_losing_one(step({1: 1}), step({0: 1})))


FOREVER = 5 + UNTIL_FURTHER_NOTICE


@pytest.mark.parametrize(
    ("before", "news", "downtime"),
    [
        (["1=20"], [], [(3, 20)]),
        (["1"], [], [(3, FOREVER)]),
        (["1"], ["1=8"], [(3, 8)]),
        (["1"], ["1=5"], [(3, 5)]),
        (["1"], ["1=4"], [(3, 4)]),
        (["1=20"], ["1"], [(3, FOREVER)]),
        (["1=4"], ["1=8"], [(3, 4), (5, 8)]),
        (["1=10..12"], ["1"], [(10, 12), (5, FOREVER)]),
        (["1=10..12"], ["1=11..14"], [(11, 14)]),
        (["1=10..12"], ["1=12..14"], [(10, 12), (12, 14)]),
        (["1"], ["1=10..12"], [(3, 10), (10, 12)]),
    ],
)
@pytest.mark.parametrize("is_edited", [False, True])
def test_a_breakdown_stands_until_a_statement_about_the_same_time_replaces_it(before, news, downtime, is_edited):
    earlier = with_breakdowns(SHOP, before, now=3).replace(now=3)
    shop = with_breakdowns(SHOP if is_edited else earlier, news, now=5, earlier=earlier)
    assert [list(each.downtime) for each in shop.machines] == [[(1, 2)], downtime, []]


def test_a_machine_that_is_up_loses_its_breakdowns_but_not_the_shops_own_downtime():
    earlier = with_breakdowns(SHOP, ["Lathe", "Lathe=10..12"], now=0.5)
    assert with_breakdowns(earlier, [], now=0.75, up=["lathe"]).machines[0].downtime == ((1, 2), (0.5, 0.75))
    with pytest.warns(InputNote, match="Lathe has no breakdown"):
        assert with_breakdowns(SHOP, [], now=0, up=["lathe"]) == SHOP


def test_a_machine_that_is_lost_in_an_older_result_can_be_repaired():
    old = shop_of([step({0: 1})], machines=[{"downtime": [[3, 3 + UNTIL_FURTHER_NOTICE], [0, 99_999]]}], now=3)
    assert with_breakdowns(old, ["0=8"], now=5).machines[0].downtime == ((0, 99_999), (3, 8))


def test_hours_that_were_worked_are_cut_out_of_a_breakdown():
    shop = shop_of([step({0: 1})], machines=[{"downtime": [[3, 4], [4.5, FOREVER]]}], now=5)
    left = breakdowns_left_in(shop, [Breakdown(machine="machine 0", start=3)])
    assert [(each.start, each.end) for each in left] == [(3, 4), (4.5, None)]
