"""A front as a table: one row of figures per schedule."""

from collections.abc import Mapping, Sequence

from fjsp_gym.formats.files import StrPath, write_text
from fjsp_gym.problem.activities import Floats
from fjsp_gym.problem.schedule import Schedule


def write_front(
    path: StrPath, front: Sequence[Schedule], bounds: Sequence[float] | None, further: Mapping[str, Floats]
) -> None:
    lines = [",".join(["rank,makespan,cost,cost_bound", *further])]
    for rank, schedule in enumerate(front):
        figures = (
            schedule.makespan,
            schedule.cost,
            None if bounds is None else bounds[rank],
            *(each[rank] for each in further.values()),
        )
        lines.append(",".join([str(rank), *("" if each is None else f"{each:.12g}" for each in figures)]))
    write_text(path, "\n".join(lines) + "\n")
