"""The result format, `fjsp-result`, which has the version of its instance."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from fjsp_gym.formats.documents import body_of, json_text, parse_json
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.formats.instance_json import VERSIONS, instance_document, instance_from_document, version_of
from fjsp_gym.formats.lots import lots_of, with_lots, without_lots
from fjsp_gym.formats.stated import with_stated_details
from fjsp_gym.problem.errors import InputError, located
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.model import Model
from fjsp_gym.problem.schedule import Schedule

FORMATS = tuple(f"fjsp-result/{version}" for version in VERSIONS)


class _Front(Model):
    front: tuple[Schedule, ...] = Field(min_length=1)


def read_result(path: StrPath) -> tuple[Instance, tuple[Schedule, ...], dict[str, Any]]:
    """Return the instance, the front and all further keys. The schedules are not yet checked."""
    with located(path):
        body = body_of(parse_json(read_text(path)), *FORMATS)
        with located("instance"):
            instance = instance_from_document(body.pop("instance", None))
        if "lots" in body:
            instance = with_lots(instance, body.pop("lots"))
        front = _Front.from_dict({"front": body.pop("front", ())}).front
        for n, schedule in enumerate(front):
            for key in ("cost", "makespan"):
                if key not in schedule.model_fields_set:
                    raise InputError(f"front[{n}].{key}: is missing")
        return with_stated_details(instance, body), front, body


def is_result(document: object) -> bool:
    return isinstance(document, dict) and document.get("format") in FORMATS


def result_text(instance: Instance, front: Sequence[Schedule], details: Mapping[str, Any]) -> str:
    if lots := lots_of(instance):  # beside the instance, where they need no newer version
        details = {**details, "lots": lots}
        instance = without_lots(instance)
    version = FORMATS[version_of(instance) - 1]
    shop = instance_document(instance, keeps_machines=True)
    return json_text({"format": version, **details, "front": list(front), "instance": shop})
