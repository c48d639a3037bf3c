"""Keeping what is worked out from an immutable object."""

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

Built = TypeVar("Built")
Owner = TypeVar("Owner")


def once_per_instance(build: Callable[[Owner], Built]) -> Callable[[Owner], Built]:
    """Keep what is built for an instance, or for its arrays, for as long as that lives."""
    built: dict[int, Built] = {}

    @functools.wraps(build)
    def look_up(instance: Owner) -> Built:
        key = id(instance)
        if key not in built:
            built[key] = build(instance)
            weakref.finalize(instance, built.pop, key, None)
        return built[key]

    return look_up
