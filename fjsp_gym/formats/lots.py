"""A job's lot: its part and its quantity. Both are only labels, so a result keeps them beside its instance."""

from typing import Any

from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance

_KEYS = {"part", "quantity"}


def lots_of(instance: Instance) -> list[dict[str, Any]]:
    """Return what each job states of its lot, or an empty list if none states anything."""
    if all(job.part is None and job.quantity is None for job in instance.jobs):
        return []
    return [job.model_dump(include=_KEYS, exclude_none=True) for job in instance.jobs]


def without_lots(instance: Instance) -> Instance:
    if not lots_of(instance):
        return instance
    return instance.replace(jobs=[job.replace(part=None, quantity=None) for job in instance.jobs])


def with_lots(instance: Instance, lots: object) -> Instance:
    """Give the jobs the lots that a file lists."""
    if not isinstance(lots, list) or len(lots) != len(instance.jobs):
        raise InputError(f"lots: must be a list with an entry for each of the {len(instance.jobs)} jobs")
    jobs = []
    for j, (job, lot) in enumerate(zip(instance.jobs, lots, strict=True)):
        with located(f"lots[{j}]"):
            if not isinstance(lot, dict) or lot.keys() - _KEYS:
                raise InputError("may hold only a part and a quantity")
            jobs.append(job.replace(**lot))
    return instance.replace(jobs=jobs)
