"""A file's name that the flags for reading it may follow, as in "sun.csv --column south"."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fjsp_gym.problem.errors import one_of

FILE_FLAGS = ("column", "zone", "unit", "time-column", "times", "timezone", "dates", "sheet", "encoding")


def name_and_arguments(
    text: str, flags: Sequence[str] = FILE_FLAGS, folder: Path = Path()
) -> tuple[str, dict[str, Any]]:
    """Split a text into a file's name and the values of flags such as `--column south` or `--unit=kW`."""
    if os.path.exists(folder / text):  # noqa: PTH110 - `Path.exists` fails on a name that is too long
        return text, {}
    name, *given = re.split(r"\s+--(?=[a-z])", text.strip())
    arguments: dict[str, Any] = {}
    for each in given:
        flag, _, value = re.sub("^([a-z-]+)=", r"\1 ", each).partition(" ")
        one_of("flag", flag, flags)
        value = value.strip().strip("'\"")
        if flag == "zone":
            arguments.setdefault("zone", []).append(value)
        else:
            arguments[flag.replace("-", "_")] = value
    return name, arguments


def with_flag_advice(message: str, name: str) -> str:
    """Say where a flag goes, if a message about a file names one."""
    if flag := next((flag for flag in FILE_FLAGS if f"--{flag}" in message), None):
        return f'{message}. Such a flag goes after the name of this file, within the quotes: "{name} --{flag} ..."'
    return message
