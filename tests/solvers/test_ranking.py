import moocore
import numpy as np
from hypothesis import given

from fjsp_agents.solvers.ranking import new_ranking, rank
from tests.shops import SEEDS


def ranked(points, objective="both", limit=np.inf):
    ranking, rows = new_ranking(len(points), objective, limit), np.arange(len(points), dtype=np.int32)
    ranking.makespan[:], ranking.cost[:] = np.transpose(points)
    rank(ranking, rows)
    return rows.tolist()


@given(SEEDS)
def test_fronts_agree_with_moocore(seed):
    points = np.unique(np.random.default_rng(seed).integers(0, 12, (50, 2)), axis=0).astype(float)[::-1]
    fronts = moocore.pareto_rank(points)[ranked(points)]
    assert (np.diff(fronts) >= 0).all()


def test_ends_come_first_then_the_least_crowded_and_duplicates_last():
    assert ranked([(0, 10), (1, 9), (2, 8), (6, 3), (10, 0), (6, 3), (20, 20)]) == [0, 4, 3, 2, 1, 6, 5]


def test_single_objectives_and_the_limit():
    points = [(5, 5), (9, 1), (3, 8), (8, 2), (3, 7)]
    assert (ranked(points, "makespan"), ranked(points, "cost", limit=6)) == ([4, 2, 0, 3, 1], [0, 4, 2, 3, 1])


def test_rounding_noise_makes_no_schedule_faster():
    assert ranked([(0.3, 5), (0.3, 6), (0.1 + 0.2, 5), (0.1 + 0.2, 4)]) == [3, 0, 1, 2]
