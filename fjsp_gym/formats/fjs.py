"""The classic .fjs format: a header `jobs machines [flexibility]`, then a line per job.

A job's line holds its number of operations, and for each the number of machines and that many `machine time` pairs.
One line per job is required: it is the only redundancy by which a damaged file shows. A matrix of setup times for each
machine may follow, with a line and a column per job.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.problem.errors import InputError, brief, located
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.limits import MOST_HOURS, within_limit

_Choices = dict[int, float]  # an operation's time, by the file's machine number
_NUMBER = re.compile(r"[0-9]{1,18}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")


class Benchmark(NamedTuple):
    jobs: list[list[_Choices]]  # with machines from 0
    machines: int
    first_machine: int = 0  # the file's number for it
    setups: NDArray[np.float64] | None = None  # [machine, from job, to job]


def parse_fjs(text: str) -> Benchmark:
    (header_line, header), *rows = [
        (n, line.split())
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ] or [(1, [])]
    with located(f"line {header_line}"):
        job_count, machine_count = _header(header)
    jobs = {}
    for n, words in rows[:job_count]:
        with located(f"line {n}"):
            jobs[n] = _job(words)
    if len(rows) < job_count:
        raise InputError(f"line {header_line} announces {job_count} jobs, but {len(rows)} follow; is the file cut off?")
    setups = _setups(rows[job_count:], job_count, machine_count) if len(rows) > job_count else None
    first = _first_machine(jobs, machine_count)
    from_zero = [[{k - first: time for k, time in choices.items()} for choices in job] for job in jobs.values()]
    return Benchmark(from_zero, machine_count, first, setups)


def _setups(rows: list[tuple[int, list[str]]], jobs: int, machines: int) -> NDArray[np.float64]:
    if len(rows) != machines * jobs or len(rows[0][1]) != jobs:
        raise InputError(
            f"line {rows[0][0]}: is one line more than the header's {jobs} jobs. Setup times would take {machines} "
            f"matrices of {jobs} lines and columns, but {len(rows)} line(s) follow, the first with {len(rows[0][1])} "
            "numbers"
        )
    within_limit("setup times", machines * jobs**2)
    times = []
    for n, words in rows:
        with located(f"line {n}"):
            if len(words) != jobs:
                raise InputError(f"has {len(words)} setup times, not one for each of the {jobs} jobs")
            numbers = iter(words)
            times.append([_number(numbers, "a setup time") for _ in words])
    return np.reshape(times, (machines, jobs, jobs))


def benchmark_instance(name: str, benchmark: Benchmark, hours_per_unit: float) -> Instance:
    """A shop with one speed and 1 kW per machine, so that makespans match the literature."""
    jobs, machines, first, setups = benchmark
    tables = [None] * machines if setups is None else list(setups * hours_per_unit)

    def operation(choices: _Choices) -> dict[str, object]:
        return {"options": [{"machine": k, "time": time * hours_per_unit} for k, time in choices.items()]}

    return Instance.from_dict(
        {
            "name": name,
            "machines": [{"name": f"M{k + first}", "power": [1], "setup_times": tables[k]} for k in range(machines)],
            "jobs": [{"operations": [operation(choices) for choices in job]} for job in jobs],
        }
    )


def _header(words: list[str]) -> tuple[int, int]:
    if len(words) not in (2, 3) or not _NUMBER.fullmatch(words[-1].replace(",", ".")):
        raise InputError(
            f"is neither JSON nor an .fjs header (jobs, machines and an optional average): {brief(' '.join(words))}"
        )
    numbers = iter(words)
    jobs, machines = _whole(numbers, "the number of jobs", 1), _whole(numbers, "the number of machines", 1)
    within_limit("jobs", jobs)
    within_limit("machines", machines)
    return jobs, machines


def _job(words: list[str]) -> list[_Choices]:
    numbers, operations = iter(words), []
    count = _whole(numbers, "an .fjs job's number of operations", 1)
    for step in range(1, count + 1):
        choices: _Choices = {}
        with located(f"operation {step} of {count}"):
            for _ in range(_whole(numbers, "the number of machines", 1)):
                machine = _whole(numbers, "a machine", 0)
                if machine in choices:
                    raise InputError(f"machine {machine} is listed twice")
                choices[machine] = _number(numbers, f"the time on machine {machine}")
                if choices[machine] > MOST_HOURS:
                    raise InputError(f"the time on machine {machine} is over the limit of {MOST_HOURS:g}")
        operations.append(choices)
    if rest := list(numbers):
        raise InputError(f"{brief(' '.join(rest))} is left over after the job's {count} operations; check its counts")
    return operations


def _number(numbers: Iterator[str], what: str) -> float:
    word = next(numbers, None)
    if word is None:
        raise InputError(f"the line ends where {what} should stand; each job takes one whole line")
    if not _NUMBER.fullmatch(word):
        raise InputError(f"{what} must be a number of at least 0, not {brief(word)}")
    return float(word)


def _whole(numbers: Iterator[str], what: str, least: int) -> int:
    value = _number(numbers, what)
    if value < least or not value.is_integer():
        raise InputError(f"{what} must be a whole number of at least {least}, not {value:g}")
    return int(value)


def _first_machine(jobs: dict[int, list[_Choices]], count: int) -> int:
    """Machines count from 1 unless a machine 0 occurs."""
    first = 0 if any(0 in choices for job in jobs.values() for choices in job) else 1
    for n, job in jobs.items():
        highest = max(max(choices) for choices in job)
        if highest >= first + count:
            raise InputError(f"line {n}: uses machine {highest}, but the header's {count} machines count from {first}")
    return first
