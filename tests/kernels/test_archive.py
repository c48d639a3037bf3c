import moocore
import numpy as np
from hypothesis import given

from fjsp_gym.kernels.archive import new_archive, offer, points_of
from tests.shops import SEEDS


def filled(points, capacity=100, **arguments):
    archive = new_archive(capacity, 1, **arguments)
    for n, (makespan, cost) in enumerate(points):
        offer(archive, float(makespan), float(cost), np.int32([n]), np.int32([n]), np.zeros(0))
    return archive


@given(SEEDS)
def test_keeps_exactly_the_non_dominated_with_their_genes(seed):
    points = np.random.default_rng(seed).integers(0, 15, (60, 2)) - [0, 5]
    archive = filled(points)
    assert points_of(archive).tolist() == sorted(moocore.filter_dominated(points).tolist())
    assert (points[archive.sequence[archive.slot[: archive.size], 0]] == points_of(archive)).all()


def test_when_full_it_drops_the_least_hypervolume_and_never_an_end():
    assert points_of(filled([(0, 10), (10, 0), (4, 4), (9, 3.9)], 3)).tolist() == [[0, 10], [4, 4], [10, 0]]


def test_beyond_its_limit_it_keeps_only_the_fastest_and_only_until_one_fits():
    assert points_of(filled([(9, 1), (7, 5), (8, 2)], limit=5)).tolist() == [[7, 5]]
    assert points_of(filled([(9, 1), (5, 8), (6, 2), (4, 9)], limit=5)).tolist() == [[4, 9], [5, 8]]
