"""A front as a table: one row of figures per schedule."""

from collections.abc import Sequence

from fjsp_gym.formats.files import StrPath, write_text
from fjsp_gym.problem.schedule import Schedule


def write_front(path: StrPath, front: Sequence[Schedule]) -> None:
    rows = (f"{rank},{schedule.makespan:.12g},{schedule.cost:.12g}\n" for rank, schedule in enumerate(front))
    write_text(path, "rank,makespan,cost\n" + "".join(rows))
