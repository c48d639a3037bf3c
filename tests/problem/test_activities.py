import numpy as np
import pytest

from fjsp_gym import FJSPImproveEnv, check
from fjsp_gym.problem.activities import KINDS, ShopRules, Timing
from tests.shops import HAND, HAND_SCHEDULE, odd_shop


def test_the_earliest_starts_follow_a_move():
    timing = Timing(ShopRules(HAND), [HAND_SCHEDULE])
    assert timing.earliest_start(timing.operations).tolist() == [0, 4, 1, 5]
    timing.move(2, 1.5)
    assert timing.earliest_start(timing.operations).tolist() == [0, 4.5, 1, 5.5]
    assert timing.turns().tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("seed", range(12))
def test_schedules_timed_together_do_not_affect_one_another(seed):
    env, schedules = FJSPImproveEnv(shop := odd_shop(seed)), []
    for draw in range(3):
        env.reset(seed=draw)
        schedules.append(env.schedule)
    found = Timing(ShopRules(shop), schedules).activities()
    rank, operation = np.divmod(found.operation, len(shop.operations))
    for n, schedule in enumerate(schedules):
        rows = zip(*(column[rank == n] for column in found._replace(operation=operation)), strict=True)
        assert sorted((KINDS[kind], *rest) for kind, *rest in rows) == sorted(check(shop, schedule).activities)
