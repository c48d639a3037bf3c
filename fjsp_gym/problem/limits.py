"""How large an input may be. The limits keep memory bounded and every sum finite."""

from fjsp_gym.problem.errors import InputError

MOST = {
    "jobs": 10_000,
    "machines": 200,
    "operations": 50_000,
    "machine options": 1_000_000,
    "speeds on a machine": 16,
    "setup times": 25_000_000,
    "closed periods": 2_000_000,
    "meter intervals": 5_000_000,
    "price steps": 1_000_000,
    "price rows": 2_000_000,
    "table cells": 20_000_000,
    "characters of YAML": 200_000,
    "bytes": 512 * 2**20,
}
MOST_HOURS = 1e7
MOST_MAGNITUDE = 1e12  # of a power, a load or a price
SPEED_RANGE = (1e-3, 1e4)
_ADVICE = {
    "jobs": "plan fewer at once",
    "operations": "plan fewer jobs at once",
    "machine options": "plan fewer jobs at once, or list fewer machines for each operation",
    "setup times": "plan fewer jobs at once, or give fewer machines a table",
    "closed periods": "plan a shorter period",
    "meter intervals": "lengthen site.interval, or plan a shorter period",
    "price steps": "give a shorter period, or let the steps repeat",
    "price rows": "cut the file to the period that is planned",
}


def within_limit(what: str, count: int) -> None:
    """Refuse a count that is over its limit in `MOST`."""
    if count > MOST[what]:
        advice = f"; {_ADVICE[what]}" if what in _ADVICE else ""
        raise InputError(f"{count:,} {what} are over the limit of {MOST[what]:,}{advice}")
