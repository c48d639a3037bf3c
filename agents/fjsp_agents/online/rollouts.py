"""Rollouts: a scorer runs whole episodes of FJSPOnline-v0 without leaving the kernel."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fjsp_agents.policies.online_policy import OnlinePolicy
from fjsp_agents.policies.scorer import Activations, Scorer, choose_row, new_activations
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES
from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.online.episodes import Simulation, begin, new_simulation, take
from fjsp_gym.kernels.online.events import is_over
from fjsp_gym.kernels.online.shortlist import FIRST_START, WAIT
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Longs, Longs2
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.preparation import prepare
from fjsp_gym.kernels.runtime.rng import Rng, split
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import ThreadPool, WorkQueue, first_item, next_item, worker_count


class Outcomes(NamedTuple):
    """The figures of some rollouts, each as [realisation, policy]. The warm-up counts only in the electricity."""

    loss: Floats2  # the objective, which is minus the return if there is no warm-up
    electricity: Floats2
    tardiness: Floats2  # weighted
    flow_time: Floats2
    steps: Longs2
    waits: Longs2


class _Workspace(Struct):
    simulation: Simulation
    activations: Activations
    rng: Rng


class _Rollouts(Struct):
    realisations: tuple[OnlineData, ...]
    scorers: tuple[Scorer, ...]
    workspaces: tuple[_Workspace, ...]
    seed: int
    warm_up: int
    # Per rollout.
    realisation: Longs
    scorer: Longs
    temperature: Floats
    loss: Floats
    electricity: Floats
    tardiness: Floats
    flow_time: Floats
    steps: Longs
    waits: Longs


@kernel
def _roll_out(rollouts: _Rollouts, workspace: _Workspace, row: int) -> None:
    data = rollouts.realisations[rollouts.realisation[row]]
    scorer = rollouts.scorers[rollouts.scorer[row]]
    simulation = workspace.simulation
    floor = simulation.floor
    rows = simulation.features.rows
    split(workspace.rng, rollouts.seed, rollouts.realisation[row])
    steps = waits = 0
    begin(data, simulation)
    while not is_over(data, floor):
        count = simulation.listed.count
        action = choose_row(scorer, rows, count, workspace.activations, rollouts.temperature[row], workspace.rng)
        take(data, simulation, action)
        steps += 1
        waits += int(action == WAIT)
    rollouts.steps[row] = max(steps, 1)  # fixed operations may leave no step to take
    rollouts.waits[row] = waits

    shop = data.shop
    lateness = tardiness = flow_time = 0.0
    for job in range(rollouts.warm_up, shop.job_count):
        end = floor.job_end[job]
        lateness += data.job_weight[job] * max(end - data.job_due[job], 0.0)
        tardiness += (1.0 if shop.is_binding[job] else shop.job_late_cost[job]) * max(end - shop.job_due[job], 0.0)
        flow_time += end - shop.job_release[job]
    rollouts.loss[row] = lateness + (floor.electricity if data.counts_electricity else 0.0)
    rollouts.electricity[row] = floor.electricity
    rollouts.tardiness[row] = tardiness
    rollouts.flow_time[row] = flow_time


@kernel
def _serve(rollouts: _Rollouts, work_queue: WorkQueue, worker: int) -> None:
    row = first_item(work_queue, worker)
    while row >= 0:
        _roll_out(rollouts, rollouts.workspaces[worker], row)
        row = next_item(work_queue, worker)


def prepare_rollouts(data: OnlineData) -> None:
    """Load or compile the kernels now, so that no clock counts it."""
    prepare(_serve, like=data.shop)


def roll_out(
    realisations: Sequence[OnlineData],
    scorers: Sequence[Scorer],
    scorer_numbers: Longs2,
    *,
    temperatures: Floats | None = None,
    candidates: int = DEFAULT_CANDIDATES,
    warm_up: int = 0,
    seed: int = 0,
    workers: int | None = None,
    simulation: Simulation | None = None,
) -> Outcomes:
    """Play each realisation under the scorers that its row of `scorer_numbers` names. A temperature is a scorer's.

    If a simulation is given, the rollouts take their turns in it, and so it is left at the end of the last.
    """
    shops = [data.shop for data in realisations]
    sizes = [max(getattr(shop, size) for shop in shops) for size in ("job_count", "machine_count", "op_count")]
    widest = max(scorers, key=lambda scorer: max(len(layer.bias) for layer in scorer.layers))
    count = scorer_numbers.size
    threads = min(worker_count(workers), count) if simulation is None else 1
    workspaces = tuple(
        _Workspace(
            simulation=simulation or new_simulation(*sizes, candidates),  # type: ignore[call-arg]
            activations=new_activations(widest, FIRST_START + candidates),
            rng=Rng(),
        )
        for _ in range(threads)
    )
    figures: dict[str, Any] = {
        name: np.zeros(count, np.int64 if name in ("steps", "waits") else np.float64) for name in Outcomes._fields
    }
    scorer = scorer_numbers.astype(np.int64).ravel()
    rollouts = _Rollouts(
        realisations=tuple(realisations),
        scorers=tuple(scorers),
        workspaces=workspaces,
        seed=seed,
        warm_up=warm_up,
        realisation=np.repeat(np.arange(len(realisations)), scorer_numbers.shape[1]),
        scorer=scorer,
        temperature=np.zeros(count) if temperatures is None else temperatures[scorer],
        **figures,
    )
    ThreadPool(_serve, threads, rollouts).run(count)
    return Outcomes(**{name: values.reshape(scorer_numbers.shape) for name, values in figures.items()})


def play_all(realisations: Sequence[OnlineData], policies: Sequence[OnlinePolicy], **options: Any) -> Outcomes:
    """Play every realisation under every policy. The options are those of `roll_out`."""
    numbers = np.tile(np.arange(len(policies)), (len(realisations), 1))
    temperatures = np.array([0.0 if each.mu == math.inf else 1 / max(each.mu, 1e-9) for each in policies])
    scorers = [policy.scorer for policy in policies]
    return roll_out(realisations, scorers, numbers, temperatures=temperatures, **options)
