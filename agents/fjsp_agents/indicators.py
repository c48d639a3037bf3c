"""How good a front is beside others."""

from collections.abc import Sequence

import moocore
import numpy as np
from numpy.typing import ArrayLike, NDArray


def scaled_hypervolumes(fronts: Sequence[ArrayLike]) -> NDArray[np.float64]:
    """Each front's hypervolume, scaled from their joint front's ideal to its nadir point, with reference 1.1.

    A front is an array with a row of makespan and cost per schedule, such as `Result.points`.
    """
    arrays = [np.asarray(front, np.float64) for front in fronts]
    joint = moocore.filter_dominated(np.vstack(arrays))
    ideal, spans = joint.min(axis=0), np.ptp(joint, axis=0)
    spans = np.where(spans > 0, spans, np.maximum(np.abs(ideal), 1))
    return np.array([moocore.hypervolume((front - ideal) / spans, ref=[1.1, 1.1]) for front in arrays])
