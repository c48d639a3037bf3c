"""The classic job-shop formats, in which every operation has one machine.

OR-Library's has a header `jobs machines`, then a line of `machine time` pairs per job, with machines from 0. Jobs may
differ in length and revisit machines. Taillard's has a table of times and then one of machines, from 1, often under the
headings Times and Machines.
"""

from fjsp_gym.formats.fjs import Benchmark
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.limits import within_limit

_Route = tuple[int, list[int], list[int]]  # a job's line, machines and times


def _routes(text: str) -> tuple[int, int, int, list[_Route]] | None:
    """The header's line, its jobs and machines, and the routes."""
    rows = [
        (n, [int(word) for word in words if word != "-1"])  # which ends a job in some files
        for n, line in enumerate(text.split("\n"), 1)
        if (words := line.split())
        and all(word == "-1" or (word.isascii() and word.isdigit() and len(word) < 12) for word in words)
    ]
    if len(rows) < 2 or len(rows[0][1]) < 2:
        return None
    (line, (jobs, machines, *_)), *body = rows
    widths = {len(numbers) for _, numbers in body}
    if widths == {machines} and len(body) == 2 * jobs:
        return (
            line,
            jobs,
            machines,
            [(n, route, times) for (_, times), (n, route) in zip(body[:jobs], body[jobs:], strict=True)],
        )
    if all(width and width % 2 == 0 for width in widths):
        return line, jobs, machines, [(n, numbers[::2], numbers[1::2]) for n, numbers in body]
    return None


def parse_job_shop(text: str, *, is_classic: bool) -> Benchmark | None:
    """None unless the text is such a file. In a classic one each job visits each machine once, unlike in .fjs."""
    if (found := _routes(text)) is None:
        return None
    line, jobs, machines, routes = found
    first, last = min(min(route) for _, route, _ in routes), max(max(route) for _, route, _ in routes)
    if is_classic:
        odd = [
            n
            for n, route, _ in routes
            if first > 1 or len(route) != machines or sorted(route) != list(range(first, first + machines))
        ]
        if 4 * len(odd) > len(routes) + 2:
            return None
        if odd:
            raise InputError(
                f"line {odd[0]}: does not visit each of the {machines} machines once, as the other jobs do; is it "
                "damaged? "
                "If it is right, write the shop as a table or an .fjs file"
            )
    else:
        first = int(first > 0 and last == machines)
        if last >= first + machines:
            return None
    if len(routes) != jobs:
        raise InputError(f"line {line} announces {jobs} jobs, but {len(routes)} follow")
    within_limit("machines", machines)
    return Benchmark(
        [[{k - first: float(time)} for k, time in zip(route, times, strict=True)] for _, route, times in routes],
        machines,
    )
