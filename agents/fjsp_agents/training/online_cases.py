"""The shops and scenarios that a policy of FJSPOnline-v0 trains on."""

from collections.abc import Sequence
from typing import Any

from fjsp_agents.training.settings import TrainingSettings
from fjsp_gym import Instance


def online_cases(settings: TrainingSettings, instances: Sequence[Instance]) -> list[dict[str, Any]]:
    """Return the environment's arguments for the benchmark's machines, for the settings' shops, or for both."""
    online = settings.online
    cases = [(None, online.scenarios), (list(instances), online.shop_scenarios)]
    return [
        {
            "instance": instance,
            "scenario": list(scenarios),
            "objective": online.objective,
            "candidates": online.candidates,
        }
        for instance, scenarios in cases
        if scenarios
    ]
