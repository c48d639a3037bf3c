"""From whatever names an instance to the instance."""

import os
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from fjsp_gym.formats import result_json
from fjsp_gym.formats.documents import parse_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.fjs import parse_fjs
from fjsp_gym.formats.instance_json import instance_from_document
from fjsp_gym.problem.errors import InputError, brief, located, one_of
from fjsp_gym.problem.generator import NAME, generate, with_paper_energy
from fjsp_gym.problem.instance import Instance

InstanceSource = Instance | StrPath | Mapping[str, Any]

_FJS_NOTE = (
    "An .fjs file has no energy data. Assumed: times in hours, one speed, 1 kW per machine, no setups, transport or "
    "idle power, and the paper's tariff. --energy paper adds the generator's."
)
_PAPER_ENERGY_NOTE = "Speeds, powers, setups and transport are drawn by the generator, not read from the file."
_generated = lru_cache(maxsize=4)(generate)  # so that many environments of one name share one instance


def load_instance(source: InstanceSource, *, energy: str | None = None) -> Instance:
    """Return the instance for a name such as `10J5M@3`, a file (instance JSON, a result or .fjs) or a dictionary.

    `energy="paper"` replaces the machines' data with the generator's speeds, powers, setups and transport.
    """
    if energy is not None:
        one_of("energy", energy, ["paper"])
        instance = load_instance(source)
        notes = [note for note in instance.notes if note not in (_FJS_NOTE, _PAPER_ENERGY_NOTE)]
        return with_paper_energy(instance).replace(notes=[*notes, _PAPER_ENERGY_NOTE])
    if isinstance(source, Instance):
        return source
    if isinstance(source, Mapping):
        return instance_from_document(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"an instance must be a name, a path or an Instance, not {brief(source)}")
    # A name wins over a file of that name, so that a stray file never changes what a name means.
    if isinstance(source, str) and NAME.fullmatch(source.strip()):
        return _generated(source)
    with located(source):
        return _read(Path(source))


def _read(path: Path) -> Instance:
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        raise InputError("is neither a file nor an instance name such as 10J5M or 10J5M@3")
    text = read_text(path)
    if path.suffix.lower() != ".json" and not text.lstrip().startswith(("{", "[")):
        return parse_fjs(text, path.stem).replace(notes=[_FJS_NOTE])
    document = parse_json(text)
    if isinstance(document, dict) and document.get("format") == result_json.FORMAT:
        document = document.get("instance")
    instance = instance_from_document(document)
    return instance if instance.name else instance.replace(name=path.stem)
