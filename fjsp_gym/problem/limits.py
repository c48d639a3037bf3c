"""How large an input may be. The limits keep memory bounded and every sum finite."""

from fjsp_gym.problem.errors import InputError

MOST = {
    "jobs": 5_000,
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


def within_limit(what: str, count: int) -> None:
    if count > MOST[what]:
        raise InputError(f"{count:,} {what} are over the limit of {MOST[what]:,}")
