"""The instance format, `fjsp-instance`. A shop is written in the oldest version that has all its keys.

Version 2 adds calendars, orders and the site. Version 3 adds the history, what a tariff is made of, and the
jobs' parts and quantities.
"""

import re
from typing import Any

from fjsp_gym.formats.documents import body_of
from fjsp_gym.formats.lots import lots_of
from fjsp_gym.problem.instance import Instance, further_rules
from fjsp_gym.problem.limits import within_limit

VERSIONS = (1, 2, 3)
FORMATS = tuple(f"fjsp-instance/{version}" for version in VERSIONS)
_FIRST_TARIFF_KEYS = {"starts", "prices", "end", "repeat", "currency", "origin", "timezone"}


def version_of(instance: Instance) -> int:
    """Return the oldest version of the format that can hold an instance."""
    tariff_keys = instance.tariff.model_dump(exclude=_FIRST_TARIFF_KEYS, exclude_defaults=True)
    rules = further_rules(instance)
    if tariff_keys or "history" in rules or lots_of(instance):
        return 3
    return 2 if rules else 1


def instance_from_document(document: object, default_name: str | None = None) -> Instance:
    body = body_of(document, *FORMATS)
    if default_name and body.get("name") in (None, ""):
        body["name"] = default_name
    _require_within_limits(body)
    return Instance.from_dict(body)


def require_text_within_limits(text: str) -> None:
    """Refuse too large an instance by counting keys in its JSON, which takes far less than parsing it."""
    start = max(text.find('"fjsp-instance/'), 0)  # a result's own keys stand before that

    def count(key: str, opening: str = "") -> int:
        return sum(1 for _ in re.compile(rf'"{key}"\s*:\s*{re.escape(opening)}').finditer(text, start))

    jobs = count("operations", "[")
    within_limit("jobs", jobs)
    within_limit("operations", count("options", "["))
    within_limit("machine options", count("time") - count("restart", "{"))
    within_limit("setup times", count("setup_times", "[") * jobs**2)


def _require_within_limits(body: dict[str, Any]) -> None:
    """Count the parts before any is validated. What has the wrong shape is left for the validation to name."""
    jobs = _items([body], "jobs")
    machines = _items([body], "machines")
    operations = _items(jobs, "operations")
    within_limit("jobs", len(jobs))
    within_limit("machines", len(machines))
    within_limit("operations", len(operations))
    within_limit("machine options", len(_items(operations, "options")))
    within_limit("setup times", sum(bool(_items([each], "setup_times")) for each in machines) * len(jobs) ** 2)
    within_limit("closed periods", len(_items(machines, "off_shift")) + len(_items(machines, "downtime")))


def _items(owners: list[Any], key: str) -> list[Any]:
    lists = (owner.get(key) for owner in owners if isinstance(owner, dict))
    return [item for items in lists if isinstance(items, list | tuple) for item in items]


def instance_document(instance: Instance, *, keeps_machines: bool = False) -> dict[str, Any]:
    """Return an instance as plain data. Machines may be kept as objects, which `json_text` writes far faster."""
    body = instance.model_dump(mode="json", exclude_none=True, exclude={"machines"} if keeps_machines else None)
    if keeps_machines:
        body["machines"] = list(instance.machines)
    if not instance.notes:
        del body["notes"]
    in_order = {key: body[key] for key in Instance.model_fields if key in body}
    return {"format": FORMATS[version_of(instance) - 1], **in_order}
