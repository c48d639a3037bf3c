"""One schedule as a file of any kind, and back."""

from pathlib import Path

from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.tables.schedules import read_schedule, write_schedule_csv, write_schedule_workbook
from fjsp_gym.plots.gantt import plot_gantt
from fjsp_gym.plots.style import save_figure
from fjsp_gym.problem.checker import check
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule


def save_schedule(instance: Instance, schedule: Schedule, path: StrPath) -> None:
    """Write a .csv table, an .xlsx workbook with a work list per machine, or a Gantt chart as .png, .svg or .pdf."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_schedule_csv(instance, schedule, Path(path))
    elif suffix == ".xlsx":
        write_schedule_workbook(instance, schedule, Path(path))
    elif suffix in (".png", ".svg", ".pdf"):
        save_figure(plot_gantt(instance, schedule.replace(cost=check(instance, schedule).cost)), path)
    else:
        raise InputError(f"{path}: must end in .csv, .xlsx, .png, .svg or .pdf")


def load_schedule(instance: Instance, path: StrPath) -> Schedule:
    """Read a table with a row per operation. `check` then prices it, or names the clash."""
    return read_schedule(Path(path), instance)
