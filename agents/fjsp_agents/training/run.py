"""`train`: a run folder with its settings, checkpoints, logs and policy."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fjsp_agents.interrupts import Interrupt, deferred_interrupt
from fjsp_agents.policies.policy import NetworkPolicy, Policy
from fjsp_agents.policies.policy_file import POLICY_FILE, read_policy
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID, STANDARD_PARTS
from fjsp_agents.scalars import ScalarLog, event_files, forget_after
from fjsp_agents.training.calibration import calibrated
from fjsp_agents.training.envs import training_instances
from fjsp_agents.training.run_folder import SETTINGS_FILE, RunFolder
from fjsp_agents.training.settings import AGENTS, TrainingSettings, read_settings
from fjsp_gym import InputError, Instance
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import brief, one_of

if TYPE_CHECKING:
    from fjsp_agents.training.learners import Learner

_CHECKPOINT_SECONDS = 30
_LOG_POINTS = 200
# An online preset trains on streams, which must give way when a user names a shop.
_ONLY_THE_GIVEN_SHOPS = {"online": {"scenarios": [], "shop_scenarios": [{}]}, "varied_shops": 0, "working_shops": 0}


def train(
    folder: StrPath,
    *,
    agent: str | None = None,
    config: StrPath | Mapping[str, Any] | None = None,
    steps: int | None = None,
    instance: StrPath | Sequence[StrPath] | None = None,
    seed: int | None = None,
    progress: Callable[[int, int, dict[str, float]], None] | None = None,
    environment: str | None = None,
) -> Policy:
    """Train an agent, and keep its settings, checkpoints, logs and policy in a folder.

    Args:
        folder: The run folder. A run that is already there is resumed, up to `steps` in all.
        agent: `"dqn"` (the package's own deep Q-network), `"sb3-dqn"`, `"ppo"` or, for `FJSPDispatch-v0` and
            `FJSPOnline-v0`, `"es"` (evolution strategies). Without `config` it also picks the preset.
        config: The training settings, as a YAML file, a preset's name or a dictionary.
        steps: The number of transitions to train on, in place of the config's.
        instance: The name or path of an instance to train on, or a list of them, in place of the config's.
        seed: The seed, in place of the config's.
        progress: A function that is called with the steps done, the steps in all and the figures last logged.
        environment: The id of the environment to train on; by default `FJSPTou-v0`. Without `config` it also picks
            the preset.

    Returns:
        The trained policy, which is also saved as `policy.json`.

    Raises:
        InputError: If a setting is invalid, or the folder holds a run that differs in anything but its steps.
        KeyboardInterrupt: On Ctrl-C, after a checkpoint has been saved.

    Examples:
        >>> from tempfile import TemporaryDirectory
        >>> from fjsp_agents import train
        >>> with TemporaryDirectory() as folder:
        ...     policy = train(folder, agent="dqn", instance="10J5M", steps=200)
        >>> policy.environment
        'FJSPTou-v0'
    """
    names = None if instance is None else _instance_names(instance)
    changes = {"agent": agent, "steps": steps, "instances": names, "seed": seed, "environment": environment}
    folder = Path(folder)
    settings = _settings_for(folder, config, {key: value for key, value in changes.items() if value is not None})
    instances = training_instances(settings)

    from fjsp_agents.training.learners import new_learner, one_torch_thread

    learner = new_learner(settings, instances, folder)
    run_folder = RunFolder(folder, settings, learner)
    if learner.steps < settings.steps or not run_folder.has_current_policy():
        run_folder.save_settings()
        with one_torch_thread():
            _run(learner, settings.steps, run_folder, folder / "tensorboard", progress)
    policy = read_policy(folder / POLICY_FILE, str(folder))
    if settings.mu_candidates and isinstance(policy, NetworkPolicy):
        policy = calibrated(policy, instances, settings.mu_candidates, settings.loop)
        run_folder.save_policy(policy)
    return policy


def _instance_names(instance: Any) -> list[str]:
    """A run must be able to resume from its settings alone, so shops in memory will not do."""
    is_one = isinstance(instance, str | Instance) or callable(instance) or not isinstance(instance, Iterable)
    sources = [instance] if is_one else list(instance)
    if not all(isinstance(each, str | os.PathLike) for each in sources):
        raise InputError(
            "instance: train takes names and paths, which it keeps in the run's settings; save a shop to a file first, "
            "or set varied_shops in the config for generated ones"
        )
    return list(map(str, sources))


def _preset(environment: str, agent: str | None) -> str:
    """Name the preset to train with. If the agent does not suit the environment, the settings' validation says so."""
    one_of("environment", environment, list(STANDARD_PARTS))
    if environment == ONLINE_ENV_ID:
        return f"online-{agent if agent in ('dqn', 'ppo') else 'es'}"
    if environment == DISPATCH_ENV_ID or (agent == "es" and environment == ENV_ID):
        return f"dispatch-{agent if agent in ('dqn', 'ppo') else 'es'}"
    if environment != ENV_ID and agent in (None, "ppo", "es"):
        return "search-ppo" if environment == SEARCH_ENV_ID else "search-v1-ppo"
    return agent or AGENTS[0]


def _settings_for(
    folder: Path, config: StrPath | Mapping[str, Any] | None, changes: dict[str, Any]
) -> TrainingSettings:
    if "agent" in changes:
        one_of("agent", changes["agent"], AGENTS)
    stored = read_settings(folder / SETTINGS_FILE) if (folder / SETTINGS_FILE).is_file() else None
    if config is None:
        settings = stored or read_settings(_preset(changes.get("environment", ENV_ID), changes.get("agent")))
    else:
        settings = read_settings(config, **{key: changes[key] for key in changes.keys() & {"agent", "environment"}})
        for key in {"agent", "environment"} & settings.model_fields_set & changes.keys():
            if changes[key] != (value := getattr(settings, key)):
                raise InputError(f"the config is for the {key} {value}, not {changes[key]}; drop one of the two")
    if settings.environment == ONLINE_ENV_ID and "instances" in changes and config is None and not stored:
        changes = changes | _ONLY_THE_GIVEN_SHOPS
    settings = settings.replace(**changes)
    if stored:
        _require_same_run(folder, stored.to_dict(), settings.to_dict())
    return settings


def _require_same_run(folder: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    for key, value in stored.items():
        if key != "steps" and wanted[key] != value:
            raise InputError(
                f"{folder}: holds a run whose {key} is {brief(value)}, not {brief(wanted[key])}; "
                "choose another folder, or leave that setting out to resume"
            )


def _run(learner: "Learner", steps: int, run_folder: RunFolder, logs: Path, progress: Any) -> None:
    if event_files(logs):
        forget_after(logs, learner.steps)
    log = ScalarLog(logs)
    figures: dict[str, float] = {}
    logged_at = learner.steps
    saved_at = time.monotonic()

    def write_log() -> None:
        figures.update(fresh := learner.take_figures())
        log.write(learner.steps, fresh)
        if progress:
            progress(learner.steps, steps, figures)

    def carry_on() -> bool:
        nonlocal logged_at, saved_at
        if learner.steps - logged_at >= steps / _LOG_POINTS:
            logged_at = learner.steps
            write_log()
        if time.monotonic() - saved_at >= _CHECKPOINT_SECONDS:
            saved_at = time.monotonic()
            run_folder.save_checkpoint()
        return not interrupted.is_set()

    try:
        with deferred_interrupt(Interrupt()) as interrupted:
            learner.learn(carry_on)
            write_log()
            run_folder.save_checkpoint()
    finally:
        log.close()
    if interrupted.is_set():
        raise KeyboardInterrupt
