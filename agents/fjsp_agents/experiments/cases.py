"""The instances of a study: names, groups, files, patterns and folders."""

import glob
import json
import os
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from fjsp_agents.experiments.config import StudyConfig
from fjsp_agents.experiments.serialization import folder_name
from fjsp_agents.result import RESULT_FILE
from fjsp_gym import INSTANCE_GROUPS, InputError, Instance, load_instance
from fjsp_gym.formats.cells.reading import TEXT_TABLES, WORKBOOKS
from fjsp_gym.formats.instance_json import instance_document
from fjsp_gym.formats.lots import without_lots
from fjsp_gym.formats.prices.options import PriceOptions
from fjsp_gym.formats.sources import open_shop
from fjsp_gym.problem.errors import located, note
from fjsp_gym.problem.feasibility import require_feasible
from fjsp_gym.problem.generator import NAME

_WHOLE_SHOPS = (".fjs", ".json", ".jsp", ".txt", *WORKBOOKS)


@dataclass(frozen=True)
class Case:
    """An instance of a study, in a form that can be sent to another process."""

    name: str
    operations: int
    folder: str
    text: str = field(repr=False)  # a generated instance's name, or else the instance as JSON

    def open(self) -> Instance:
        return _opened(self.text)


@lru_cache(maxsize=2)
def _opened(text: str) -> Instance:
    return load_instance(json.loads(text) if text.startswith("{") else text)


def cases_of(config: StudyConfig, beside: Path) -> tuple[Case, ...]:
    with located("instances"):
        sources = list(dict.fromkeys(each for item in config.instances for each in _expanded(item, beside)))
        names = [each if isinstance(each, str) else each.stem for each in sources]
        uses = Counter(names)
        for n, source in enumerate(sources):
            if isinstance(source, Path) and uses[names[n]] > 1:
                names[n] = f"{source.absolute().parent.name}/{source.name}"
        if len(set(names)) < len(names):
            raise InputError(f"two instances would be named {Counter(names).most_common(1)[0][0]}; rename one")
        cases: dict[str, Case] = {}
        for name, source in zip(names, sources, strict=True):
            case = _case(name, source, config, beside)
            if cases.setdefault(case.folder, case) is not case:
                note(f"{name} is the same shop as {cases[case.folder].name}, and counts once")
        return tuple(cases.values())


def _expanded(item: str, beside: Path) -> list[str | Path]:
    if item.strip().casefold() in INSTANCE_GROUPS:
        return list(INSTANCE_GROUPS[item.strip().casefold()])
    if NAME.fullmatch(item.strip()):
        return [re.sub("@0+$", "", item.strip().upper())]
    paths = [item] if os.path.lexists(beside / item) else sorted(glob.glob(item, root_dir=beside, recursive=True))  # noqa: PTH207
    found: list[str | Path] = [shop for path in paths for shop in _shops_at(beside / path)]
    if not found:
        raise InputError(
            f"{item}: names no instance; give a name such as 10J5M, a group ({', '.join(INSTANCE_GROUPS)}), or a "
            "file, pattern or folder, relative to the config"
        )
    return found


def _shops_at(path: Path) -> list[Path]:
    """A folder is one shop if it holds a result or a table of operations."""
    if not path.is_dir():
        return [path]
    inside = [each for each in sorted(path.iterdir()) if not each.name.casefold().startswith((".", "~$", "readme"))]
    if any(each.name == RESULT_FILE or each.stem.casefold() == "operations" for each in inside):
        return [path]
    whole = [
        each for each in inside if each.suffix.lower() in _WHOLE_SHOPS or (each.is_dir() and not each.is_symlink())
    ]
    # Beside whole shops, a CSV file is likelier a list of bounds or prices than one more shop.
    return [shop for each in whole for shop in _shops_at(each)] or [
        each for each in inside if each.suffix.lower() in TEXT_TABLES
    ]


@cache
def _generated(name: str) -> Case:
    return Case(name, len(load_instance(name).operations), folder_name(name, None), name)


def _case(name: str, source: str | Path, config: StudyConfig, beside: Path) -> Case:
    is_generated = isinstance(source, str)
    if is_generated and not (config.energy or config.tariff):
        return _generated(name)
    tariff = beside / config.tariff if config.tariff else None
    time_unit = None if is_generated else config.time_unit
    instance = open_shop(source, tariff, PriceOptions(stops_at_gaps=True), energy=config.energy, time_unit=time_unit)
    with located(source):
        require_feasible(instance)
    document = instance_document(without_lots(instance))
    content = {key: value for key, value in document.items() if key not in ("format", "name", "notes")}
    # Its file's own name, which stays when a namesake in another folder joins the study.
    folder = folder_name(name if isinstance(source, str) else source.stem, content)
    return Case(name, len(instance.operations), folder, json.dumps(document))
