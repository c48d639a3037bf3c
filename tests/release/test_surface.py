"""Today's public surface holds all of the release's. New names and new optional arguments are fine."""

import pytest

from fjsp_agents import run_experiment, train
from fjsp_gym import InputError
from tests.release import surface
from tests.release.recorded import VALUES, assert_holds, read_json

NAMES, COMMANDS, PRESETS = (read_json(VALUES / f"{name}.json") for name in ("names", "commands", "presets"))


@pytest.fixture(scope="module")
def examples():
    return surface.examples()


@pytest.mark.parametrize("path", NAMES)
def test_a_public_name_is_used_as_before(path, examples):
    """Guards both `__all__`s: parameters, bases, methods, attributes, and action, feature and solver names."""
    package, name = path.split(".")
    assert name in surface.PACKAGES[package].__all__
    now, then = surface.describe(package, name, examples.get(name)), NAMES[path]
    if name == "ALGORITHMS":
        assert set(then["value"]) <= set(now["value"])
    elif name.endswith("_NAMES"):  # a name's place is its index in a space
        assert now["value"][: len(then["value"])] == then["value"]
    elif "value" in then:
        assert_holds(now["value"], then["value"])
    broken = [
        f"{name} has lost {each}"
        for part in ("bases", "attributes", "methods")
        for each in then.get(part, ())
        if each not in now[part]
    ]
    if "parameters" in then:
        broken += surface.broken_calls(now["parameters"], then["parameters"], name)
    for method, parameters in then.get("methods", {}).items():
        broken += surface.broken_calls(now["methods"].get(method, parameters), parameters, f"{name}.{method}")
    assert broken == []


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_takes_the_same_flags(command):
    """Guards each command's flags and their defaults, and that nothing more is required."""
    now, then = surface.usage(command), COMMANDS[command]
    kept = {flag: {key: about[key] for key in about if key != "required"} for flag, about in then["flags"].items()}
    assert_holds(now["flags"], kept)
    required_now, required_then = (
        {flag for flag, it in each["flags"].items() if it["required"]} for each in (now, then)
    )
    assert required_now <= required_then and now["required_arguments"] <= then["required_arguments"]


def test_the_environments_keep_their_ids():
    """Guards the registered ids and their time limits."""
    assert_holds(surface.environments(), read_json(VALUES / "environments.json"))


@pytest.mark.parametrize("preset", PRESETS["train"])
def test_a_training_preset_is_found(preset, tmp_path):
    """Guards the presets' names without training: the steps are refused only once the preset has been read."""
    with pytest.raises(InputError, match=r"^steps"):
        train(tmp_path, config=preset, steps=-1)


@pytest.mark.parametrize("preset", PRESETS["experiments"])
def test_a_study_preset_is_found(preset):
    """Guards the presets' names and forms without planning a study: an unknown form is refused with the known ones."""
    with pytest.raises(InputError, match=r"(?=.*quick)(?=.*hour)"):
        run_experiment(preset, None, form="?", dry_run=True)
