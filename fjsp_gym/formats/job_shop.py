"""The classic job-shop formats, in which every operation has one machine.

OR-Library's has a header `jobs machines`, then a line of `machine time` pairs per job, with machines from 0.
Taillard's has a table of times and then one of machines, from 1, often under the headings Times and Machines.
"""

from fjsp_gym.problem.errors import InputError

Jobs = list[list[dict[int, float]]]  # each operation's time by machine, from 0


def parse_job_shop(text: str) -> tuple[Jobs, int] | None:
    """None unless the text is such a file. Every job must visit every machine once, which no .fjs file mimics."""
    rows = [
        (n, words)
        for n, line in enumerate(text.split("\n"), 1)
        if (words := line.split()) and all(word.isascii() and word.isdigit() and len(word) < 12 for word in words)
    ]
    if len(rows) < 2 or len(rows[0][1]) < 2:
        return None
    jobs, machines = map(int, rows[0][1][:2])
    widths, body = {len(words) for _, words in rows[1:]}, [(n, list(map(int, words))) for n, words in rows[1:]]
    if widths == {2 * machines}:
        routes = [(n, numbers[::2], numbers[1::2]) for n, numbers in body]
    elif widths == {machines} and len(body) == 2 * jobs:
        routes = [(n, route, times) for (_, times), (n, route) in zip(body[:jobs], body[jobs:], strict=True)]
    else:
        return None
    first = min(min(route) for _, route, _ in routes)
    wrong = [n for n, route, _ in routes if first > 1 or sorted(route) != list(range(first, first + machines))]
    if len(wrong) == len(routes):
        return None
    if wrong:
        raise InputError(f"line {wrong[0]}: a job of a job-shop file must visit each of the {machines} machines once")
    if len(routes) != jobs:
        raise InputError(f"line {rows[0][0]} announces {jobs} jobs, but {len(routes)} follow")
    return [
        [{k - first: float(time)} for k, time in zip(route, times, strict=True)] for _, route, times in routes
    ], machines
