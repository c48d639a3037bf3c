"""The instance format, `fjsp-instance/1`."""

from typing import Any

from fjsp_gym.formats.documents import body_of
from fjsp_gym.problem.instance import Instance

FORMAT = "fjsp-instance/1"


def instance_from_document(document: object) -> Instance:
    return Instance.from_dict(body_of(document, FORMAT))


def instance_document(instance: Instance) -> dict[str, Any]:
    body = instance.to_dict()
    if not instance.notes:
        del body["notes"]
    return {"format": FORMAT, **body}
