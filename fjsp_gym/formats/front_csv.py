"""A front as a table: one row of figures per schedule."""

from collections.abc import Sequence

from fjsp_gym.formats.files import StrPath, write_text
from fjsp_gym.problem.activities import Floats
from fjsp_gym.problem.schedule import Schedule


def write_front(
    path: StrPath, front: Sequence[Schedule], bounds: Sequence[float] | None, energy: Floats, peak: Floats
) -> None:
    lines = ["rank,makespan,cost,cost_bound,energy_kwh,peak_kw"]
    for rank, schedule in enumerate(front):
        bound = "" if bounds is None else f"{bounds[rank]:.12g}"
        lines.append(
            f"{rank},{schedule.makespan:.12g},{schedule.cost:.12g},{bound},{energy[rank]:.12g},{peak[rank]:.12g}"
        )
    write_text(path, "\n".join(lines) + "\n")
