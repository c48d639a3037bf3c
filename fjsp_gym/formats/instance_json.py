"""The instance format, `fjsp-instance`. Version 2 adds calendars and orders; a shop without them is version 1."""

from typing import Any

from fjsp_gym.formats.documents import body_of
from fjsp_gym.problem.instance import Instance, further_rules

FORMAT, NEWER_FORMAT = "fjsp-instance/1", "fjsp-instance/2"


def instance_from_document(document: object) -> Instance:
    return Instance.from_dict(body_of(document, FORMAT, NEWER_FORMAT))


def instance_document(instance: Instance, *, keeps_machines: bool = False) -> dict[str, Any]:
    """`json_text` writes machines that are kept as objects far faster than their setup times as lists."""
    body = instance.model_dump(mode="json", exclude_none=True, exclude={"machines"} if keeps_machines else None)
    if keeps_machines:
        body = {
            key: body.get(key, list(instance.machines)) for key in Instance.model_fields if key in {*body, "machines"}
        }
    if not instance.notes:
        del body["notes"]
    return {"format": NEWER_FORMAT if further_rules(instance) else FORMAT, **body}
