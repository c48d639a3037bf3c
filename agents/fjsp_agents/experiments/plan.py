"""From a config to its runs, with everything validated before the first one starts."""

import inspect
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fjsp_agents.experiments.cases import Case, cases_of
from fjsp_agents.experiments.config import Entry, Limits, Located, StudyConfig
from fjsp_agents.experiments.serialization import Function, PolicyFile, folder_name
from fjsp_agents.policies.dispatch_policy import ScorerPolicy
from fjsp_agents.policies.policy import NetworkPolicy
from fjsp_agents.policies.sources import is_policy_name, load_policy, policy_path
from fjsp_agents.presets import config_path
from fjsp_agents.solvers.algorithms import choose_algorithm
from fjsp_agents.training.envs import training_instances
from fjsp_agents.training.settings import TrainingSettings, read_settings
from fjsp_gym import InputError
from fjsp_gym.envs.registration import ENV_ID
from fjsp_gym.problem.errors import brief, located, one_of

_MOST_RUNS = 1_000_000


@dataclass(frozen=True)
class Training:
    """A policy that the study trains for each seed."""

    name: str
    settings: dict[str, Any]

    @property
    def folder(self) -> str:
        return f"policies/{folder_name(self.name, self.settings)}"


@dataclass(frozen=True)
class Contender:
    """An entry of a config, or one value of an entry that varies."""

    name: str
    algorithm: str | Function
    policy: str | PolicyFile | Function | Training | None
    mu: float | None
    settings: dict[str, Any]
    budget: Limits
    seeds: tuple[int, ...]
    varied: tuple[str, str, Any] | None  # the entry's name, the key and the value

    @property
    def has_own_policy(self) -> bool:
        """Whether its policy is a function or a model, which may take any time to choose."""
        return self.policy.is_model if isinstance(self.policy, PolicyFile) else isinstance(self.policy, Function)

    @cached_property
    def definition(self) -> dict[str, Any]:
        """All that decides its runs."""
        policy = self.policy.settings if isinstance(self.policy, Training) else self.policy
        return {
            "algorithm": getattr(self.algorithm, "fingerprint", self.algorithm),
            "policy": getattr(policy, "fingerprint", policy),
            "mu": self.mu,
            "settings": self.settings,
            "budget": self.budget.to_dict(),
        }

    @cached_property
    def folder(self) -> str:
        return folder_name(self.name, self.definition)


@dataclass(frozen=True)
class Run:
    case: Case
    contender: Contender
    seed: int
    keeps_schedules: bool
    timeout: float | None

    @property
    def path(self) -> str:
        """Within the study's folder, without a suffix. Studies of one suite share the runs that they have in common."""
        return f"runs/{self.contender.folder}/{self.case.folder}/seed-{self.seed}"

    @property
    def limits(self) -> dict[str, Any]:
        return self.contender.budget.for_shop(self.case.operations)

    def __str__(self) -> str:
        return f"{self.contender.name} on {self.case.name}, seed {self.seed}"


@dataclass(frozen=True)
class Study:
    title: str
    folder: str
    config: StudyConfig
    cases: tuple[Case, ...]
    contenders: tuple[Contender, ...]

    @cached_property
    def seeds(self) -> list[int]:
        return sorted({seed for contender in self.contenders for seed in contender.seeds})

    @cached_property
    def runs(self) -> list[Run]:
        """The contenders take turns, so that a slow spell of the machine hits them alike."""
        return [
            Run(case, contender, seed, self.config.keep_schedules, self.config.timeout)
            for case in self.cases
            for seed in self.seeds
            for contender in self.contenders
            if seed in contender.seeds
        ]


def plan(study: Located) -> Study:
    config, contenders = study.config, []
    with located(study.place):
        for n, entry in enumerate(config.algorithms):
            with located(f"algorithms[{n}]"):
                contenders += _contenders(entry, config, study.beside)
        names = [each.name for each in contenders]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"algorithms: two are named {brief(twice)}; give each a name of its own")
        if config.against is not None:
            with located("against"):
                one_of("name", config.against, names)
        cases = cases_of(config, study.beside)
        if (count := len(cases) * sum(len(each.seeds) for each in contenders)) > _MOST_RUNS:
            raise InputError(f"{count:,} runs are over the limit of {_MOST_RUNS:,}")
    return Study(config.title or Path(study.place).stem, study.folder, config, cases, tuple(contenders))


def _contenders(entry: Entry, config: StudyConfig, beside: Path) -> list[Contender]:
    algorithm = Function.of(entry.algorithm, beside) if Function.is_named_by(entry.algorithm) else entry.algorithm
    policy = _training(entry.train, beside) if entry.train else _policy(entry.policy, beside)
    variants: list[tuple[str, Entry, Any]] = [(entry.label, entry, None)]
    for key, values in entry.vary.items():
        with located("vary"):
            changes = [
                {"mu": value} if key == "mu" else {"settings": entry.settings | {key: value}} for value in values
            ]
            variants = [
                (f"{entry.label} {key}={value}", entry.replace(**change), (entry.label, key, value))
                for value, change in zip(values, changes, strict=True)
            ]
    budget, seeds = entry.budget or config.budget, tuple(dict.fromkeys(entry.seeds or config.seeds))
    contenders = [
        Contender(name, algorithm, policy, each.mu, each.settings, budget, seeds, varied)
        for name, each, varied in variants
    ]
    for contender in contenders:
        _validate(contender)
    return contenders


def _policy(source: str | None, beside: Path) -> str | PolicyFile | Function | None:
    if source is None or is_policy_name(source.casefold(), beside):
        return source and source.casefold()
    with located("policy"):
        if Function.is_named_by(source):
            return Function.of(source, beside)
        load_policy(path := policy_path(beside / source))
        return PolicyFile.of(path)


def _training(source: str, beside: Path) -> Training:
    with located("train"):
        path = config_path("train", source, beside)
        settings: TrainingSettings = read_settings(path)
        training_instances(settings)
    return Training(path.stem, settings.model_dump(mode="json", exclude_unset=True))


def _validate(contender: Contender) -> None:
    policy, algorithm = contender.policy, contender.algorithm
    loaded = (
        policy.open() if isinstance(policy, PolicyFile) else load_policy(policy) if isinstance(policy, str) else None
    )
    is_network = isinstance(policy, Training) or (
        isinstance(loaded, NetworkPolicy | ScorerPolicy) and policy != "random"
    )
    if contender.mu is not None and not is_network:
        raise InputError("mu: applies to a network; add train, or a policy that is a run folder, a file or shipped")
    if isinstance(algorithm, str):
        chosen = choose_algorithm(algorithm, contender.settings, policy is not None)
        if isinstance(policy, Training):
            chosen.require_environment(algorithm, policy.settings.get("environment", ENV_ID))
        elif loaded and policy not in ("shipped", "random"):  # which suit any algorithm
            chosen.require_environment(algorithm, loaded.environment)
        return
    if policy is not None:
        raise InputError("a function of your own takes no policy; pass what it needs in settings")
    arguments = {"seed": 0, **contender.budget.for_shop(1), **contender.settings}
    try:
        inspect.signature(algorithm.open()).bind(None, **arguments)
    except TypeError as error:
        raise InputError(f"{algorithm.name} must take an instance and {', '.join(arguments)}: {error}") from None
