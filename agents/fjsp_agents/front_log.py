"""A search's progress in TensorBoard."""

from itertools import count
from pathlib import Path
from typing import Self

import moocore
import numpy as np
from numpy.typing import NDArray

from fjsp_agents.budget import Progress
from fjsp_agents.scalars import ScalarLog, event_files
from fjsp_gym.formats.files import StrPath


class FrontLog:
    """The step is the number of evaluations. Hypervolume is scaled by the first front, so it compares within a run."""

    def __init__(self, folder: StrPath) -> None:
        # A second search in one folder would draw over the first, so it becomes a run of its own.
        folders = (Path(folder, f"run-{n}" if n > 1 else "") for n in count(1))
        self._log = ScalarLog(next(each for each in folders if not event_files(each)))
        self._reference: NDArray[np.float64] | None = None

    def __call__(self, progress: Progress) -> None:
        points = progress.points
        if self._reference is None:
            self._reference = points.max(axis=0)
            self._unit = np.where(self._reference == 0, 1, np.abs(self._reference))
        values = {
            "front/least_makespan": points[0, 0],
            "front/least_cost": points[-1, 1],
            "front/size": len(points),
            "front/hypervolume": moocore.hypervolume((points - self._reference) / self._unit, ref=[0.1, 0.1]),
        }
        self._log.write(progress.evaluations, values)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._log.close()
