"""The five properties of section II-F. Only the first always holds."""

from hypothesis import given

from fjsp_gym import Decoder, Encoding, FJSPImproveEnv, check
from tests.shops import SEEDS, odd_shop, plain_shop


def point(shop, sequence, machine, speed=None):
    schedule = Decoder(shop).decode(Encoding(sequence, machine, speed or [0] * len(machine)))
    return schedule.makespan, schedule.cost


@given(SEEDS)
def test_1_a_job_that_stays_on_its_machine_needs_no_transport_setup_or_idling(seed):
    env = FJSPImproveEnv(shop := odd_shop(seed), strategy="slow")  # which keeps each job's operations together
    env.reset(seed=seed)
    found = check(shop, env.schedule).activities
    runs = [each for each in found if each.kind == "processing"]
    stays = {b.operation for a, b in zip(runs, runs[1:], strict=False) if (a.job, a.machine) == (b.job, b.machine)}  # noqa: RUF007
    assert all(each.kind == "processing" for each in found if each.operation in stays)


def test_2_a_faster_critical_operation_shortens_the_makespan_unless_a_second_path_is_critical():
    assert point(plain_shop([[{0: 4}], [{1: 3}]], (1, 2)), [0, 1], [0, 1], [1, 0])[0] == 3
    assert point(plain_shop([[{0: 4}], [{1: 4}]], (1, 2)), [0, 1], [0, 1], [1, 0])[0] == 4


def test_3_slowing_a_last_operation_saves_money_unless_it_runs_into_dear_hours():
    flat = plain_shop([[{0: 4}], [{1: 2}]], (1, 2))
    assert (point(flat, [0, 1], [0, 1], [0, 1]), point(flat, [0, 1], [0, 1], [0, 0])) == ((4, 8), (4, 6))
    peak = flat.replace(tariff={"starts": [0, 1], "prices": [1, 10], "end": 24})
    assert (point(peak, [0, 1], [0, 1], [0, 1]), point(peak, [0, 1], [0, 1], [0, 0])) == ((4, 35), (4, 42))


def test_4_moving_a_jobs_last_critical_operation_away_helps_unless_it_delays_its_new_machine():
    shop = plain_shop([[{0: 3}], [{0: 3, 1: 3}], [{1: 1}]])
    assert (point(shop, [0, 1, 2], [0, 0, 1])[0], point(shop, [0, 1, 2], [0, 1, 1])[0]) == (6, 4)
    busy = plain_shop([[{0: 3}], [{0: 3, 1: 3}], [{1: 5}]])
    assert (point(busy, [0, 1, 2], [0, 0, 1])[0], point(busy, [0, 1, 2], [0, 1, 1])[0]) == (6, 8)


def test_5_an_earlier_end_helps_a_critical_successor_unless_the_transport_is_longer():
    shop = plain_shop([[{0: 3, 1: 2}, {0: 1}]])
    assert (point(shop, [0, 0], [0, 0])[0], point(shop, [0, 0], [1, 0])[0]) == (4, 3)
    assert point(shop.replace(transport={"times": [[0, 2], [2, 0]]}), [0, 0], [1, 0])[0] == 5
