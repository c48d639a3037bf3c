"""What a worker does: one run, or one training. Each returns the files to save, by their suffix."""

import dataclasses
import socket
import tempfile
import time
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import moocore
import numpy as np

from fjsp_agents.experiments.plan import Run, Training
from fjsp_agents.experiments.records import LOSS_SUFFIX, RESULT_SUFFIX, RUN_SUFFIX, loss_text, run_text
from fjsp_agents.experiments.serialization import Function, PolicyFile
from fjsp_agents.policies.dispatch_policy import ScorerPolicy
from fjsp_agents.policies.policy import NetworkPolicy, Policy
from fjsp_agents.policies.policy_file import POLICY_FILE
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID
from fjsp_agents.policies.sources import load_policy, shipped_policy
from fjsp_agents.result import Result
from fjsp_agents.solve import solve, versions
from fjsp_agents.solvers.algorithms import choose_algorithm
from fjsp_agents.training.run import train
from fjsp_gym import Decoder, Encoding, InputError, Instance, Schedule, check
from fjsp_gym.envs.registration import ENV_ID
from fjsp_gym.formats.result_json import result_text
from fjsp_gym.kernels.decoder import prepare_decoder
from fjsp_gym.problem.errors import brief, located

Files = dict[str, str]  # the last one marks the job as done


def perform_training(training: Training, seed: int) -> Files:
    losses = {}

    def note(steps: int, _: int, figures: dict[str, float]) -> None:
        if "train/loss" in figures:
            losses[steps] = figures["train/loss"]

    with tempfile.TemporaryDirectory() as folder:
        train(folder, config=training.settings, seed=seed, progress=note)
        return {LOSS_SUFFIX: loss_text(losses), RUN_SUFFIX: Path(folder, POLICY_FILE).read_text(encoding="utf-8")}


def perform_run(run: Run, trained: PolicyFile | None) -> Files:
    algorithm = run.contender.algorithm
    result = _solve_by(algorithm, run) if isinstance(algorithm, Function) else solve_run(run, trained, run.limits)
    about = {"instance": run.case.name, "name": run.contender.name, "host": socket.gethostname()}
    files = {RESULT_SUFFIX: result_text(result.instance, result.front, result.details)} if run.keeps_schedules else {}
    return files | {RUN_SUFFIX: run_text(about | result.details, result.points)}


def solve_run(run: Run, trained: PolicyFile | None, limits: dict[str, Any]) -> Result:
    """On one thread, and without bounds, which would take from its time."""
    contender = run.contender
    source = trained if isinstance(contender.policy, Training) else contender.policy
    policy = _policy(source, str(contender.algorithm), contender.settings) if source else None
    if contender.mu is not None and isinstance(policy, NetworkPolicy | ScorerPolicy):
        policy = dataclasses.replace(policy, mu=contender.mu)
    return solve(
        run.case.open(),
        algorithm=str(contender.algorithm),
        policy=policy,
        settings=contender.settings,
        seed=run.seed,
        workers=1,
        bound=False,
        **limits,
    )


def _policy(source: str | PolicyFile | Function, algorithm: str, settings: dict[str, Any]) -> Policy:
    if isinstance(source, PolicyFile):
        return _opened(source)
    if source == "shipped":
        environment = choose_algorithm(algorithm, None, 1).environment or ENV_ID
        return shipped_policy(SEARCH_ENV_ID if settings.get("dispatch") is False else environment)
    return load_policy(source.open() if isinstance(source, Function) else source)


@lru_cache(maxsize=32)
def _opened(file: PolicyFile) -> Policy:
    return file.open()


def _solve_by(algorithm: Function, run: Run) -> Result:
    """Nothing that a user's function returns is taken on trust: the checker times and prices each schedule."""
    instance, function = run.case.open(), algorithm.open()
    prepare_decoder()
    began = time.perf_counter()
    found = function(instance, seed=run.seed, **run.limits, **run.contender.settings)
    if isinstance(found, Schedule | Encoding):
        found = [found]
    if not isinstance(found, Result | Iterable):
        raise InputError(f"{algorithm.name} must return a Result, or Schedules or Encodings, not {brief(found)}")
    items = list(found.front if isinstance(found, Result) else found)
    details: dict[str, Any] = {"algorithm": algorithm.name, "seed": run.seed, "budget": run.limits}
    if isinstance(found, Result) and found.seconds:
        details |= {"seconds": found.seconds, "evaluations": found.evaluations}
    else:
        details["seconds"] = round(time.perf_counter() - began, 3)
    with located(algorithm.name):
        return Result(instance, _checked_front(instance, items), details | {"versions": versions()})


def _checked_front(instance: Instance, items: list[Any]) -> tuple[Schedule, ...]:
    if not items:
        raise InputError("returned no schedule")
    decoder, schedules = Decoder(instance), []
    for n, item in enumerate(items):
        with located(f"schedule {n}"):
            if not isinstance(item, Schedule | Encoding):
                raise InputError(f"must be a Schedule or an Encoding, not {brief(item)}")
            if isinstance(item, Encoding):
                item = decoder.decode(item)
            audit = check(instance, item)
            schedules.append(item.replace(makespan=audit.makespan, cost=audit.cost))
    is_kept = moocore.is_nondominated(np.array([(each.makespan, each.cost) for each in schedules]))
    return tuple(sorted((schedules[n] for n in np.flatnonzero(is_kept)), key=lambda each: each.makespan))
