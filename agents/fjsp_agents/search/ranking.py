"""Non-dominated sorting and crowding distance (section III-G)."""

import moocore
import numpy as np
from numpy.typing import NDArray


def best_first(points: NDArray[np.float64], objective: str, limit: float) -> NDArray[np.intp]:
    """Order rows of makespan and cost: those within the limit first, the rest by their excess, duplicates last."""
    by_makespan = np.lexsort(points.T[::-1])
    points = points[by_makespan]
    is_repeat = np.zeros(len(points), np.bool_)
    is_repeat[1:] = np.isclose(points[1:], points[:-1], rtol=1e-12, atol=0).all(axis=1)
    merit = np.zeros((2, len(points)))  # the last row counts most
    if objective == "both":
        distinct = points[~is_repeat]
        ranks = moocore.pareto_rank(distinct)
        merit[:, ~is_repeat] = -_crowding(distinct, ranks), ranks
    elif objective == "cost":
        merit[1] = points[:, 1]
    return by_makespan[np.lexsort((*merit, np.maximum(points[:, 0], limit), is_repeat))]


def _crowding(points: NDArray[np.float64], ranks: NDArray[np.integer]) -> NDArray[np.float64]:
    """For points in order of makespan; infinite at both ends of each front."""
    order = np.argsort(ranks, kind="stable")
    points, ranks = points[order], ranks[order]
    first, last = np.searchsorted(ranks, ranks), np.searchsorted(ranks, ranks, side="right") - 1
    place = np.arange(len(ranks))
    inner = np.flatnonzero((place > first) & (place < last))
    distance = np.full(len(ranks), np.inf)
    spans = points[last[inner]] - points[first[inner]]
    distance[order[inner]] = ((points[inner + 1] - points[inner - 1]) / spans).sum(axis=1)
    return distance
