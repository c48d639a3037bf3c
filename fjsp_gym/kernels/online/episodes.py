"""Episodes of the online environment, singly and in batches."""

import numpy as np

from fjsp_gym.kernels.online.data import OnlineData
from fjsp_gym.kernels.online.events import (
    USUAL_FLOW,
    clear_floor,
    expected_lateness,
    is_over,
    pass_time,
    reveal,
    start_operation,
)
from fjsp_gym.kernels.online.features import AVAILABLE, ONLINE_FEATURE_COUNT, Features, describe, new_features
from fjsp_gym.kernels.online.shortlist import FIRST_START, WAIT, Shortlist, draw_up, new_shortlist
from fjsp_gym.kernels.online.state import Floor, new_floor
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Floats2, Longs, Singles2
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import Rng
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import WorkQueue, first_item, next_item

RESET = NONE  # in place of an action
# The rewards for electricity and for lateness, whether it is over, whether the action was masked, and then `INFO_KEYS`.
Outcome = tuple[float, float, bool, bool, float, float, float, float, float, float]
INFO_KEYS = ("now", "makespan", "cost", "late", "tardiness", "flow_time")


class Simulation(Struct):
    """All that changes while a realisation is played."""

    floor: Floor
    listed: Shortlist
    features: Features


def new_simulation(jobs: int, machines: int, ops: int, candidates: int) -> Simulation:
    return Simulation(
        floor=new_floor(jobs, machines, ops),
        listed=new_shortlist(candidates, machines),
        features=new_features(FIRST_START + candidates, machines),
    )


@kernel
def _go_to_decision(data: OnlineData, simulation: Simulation) -> None:
    floor = simulation.floor
    while not draw_up(data, floor, simulation.listed) and not is_over(data, floor):
        pass_time(data, floor, np.inf)
    describe(data, floor, simulation.listed, simulation.features)


@kernel
def begin(data: OnlineData, simulation: Simulation) -> None:
    clear_floor(data, simulation.floor)
    reveal(data, simulation.floor)
    _go_to_decision(data, simulation)


@kernel
def take(data: OnlineData, simulation: Simulation, action: int) -> None:
    """Take an available action, and go on to the next decision."""
    floor = simulation.floor
    listed = simulation.listed
    if action == WAIT:
        pass_time(data, floor, np.inf)
    else:
        mode = listed.mode[action]
        start_operation(data, floor, listed.op[action], mode)
        if listed.end[action] <= floor.now:  # it has no length, so its machine and its job are free again
            reveal(data, floor)
    _go_to_decision(data, simulation)


@kernel
def losses(data: OnlineData, floor: Floor, is_shaped: bool) -> tuple[float, float]:
    """Return what has been lost so far by electricity, with the running work as expected, and by lateness."""
    electricity = 0.0
    if data.counts_electricity:
        electricity = floor.electricity - (floor.usual_electricity if is_shaped else 0.0)
        for machine in range(data.shop.machine_count):
            electricity += floor.expected_cost[machine]
    lateness = floor.weighted_hours - (floor.usual_lateness if is_shaped else 0.0)
    for place in range(floor.open_count):
        job = floor.open_jobs[place]
        if not is_shaped:
            lateness += data.job_weight[job] * max(floor.now - data.job_due[job], 0.0)
            continue
        op = floor.next_op[job]
        work_left = floor.op_work_left[op]
        if not floor.is_queued[job]:
            machine = data.shop.mode_machine[floor.mode[op]]
            if floor.running[machine] == op:
                work_left += max(floor.expected_end[machine] - floor.now, 0.0) / USUAL_FLOW - floor.op_work[op]
        lateness += expected_lateness(data, floor, job, max(work_left, 0.0))
    return electricity, lateness


class OnlineEpisode(Struct):
    data: OnlineData
    simulation: Simulation
    is_shaped: bool
    rng: Rng  # from which the next realisation is drawn
    paid_electricity: float = 0.0
    paid_lateness: float = 0.0


@kernel
def advance(episode: OnlineEpisode, action: int) -> Outcome:
    """Reset, or take an action. One kernel does both, since each entry point compiles all that it calls."""
    data = episode.data
    simulation = episode.simulation
    floor = simulation.floor
    for_electricity = for_lateness = 0.0
    masked = has_ended = False
    if action == RESET:
        begin(data, simulation)
        episode.paid_electricity = episode.paid_lateness = 0.0
    else:
        if not is_over(data, floor):
            masked = simulation.features.rows[action, AVAILABLE] == 0
            take(data, simulation, FIRST_START if masked else action)
        electricity, lateness = losses(data, floor, episode.is_shaped)
        for_electricity = episode.paid_electricity - electricity
        for_lateness = episode.paid_lateness - lateness
        episode.paid_electricity = electricity
        episode.paid_lateness = lateness
        has_ended = is_over(data, floor)
    cost = floor.electricity + floor.priced_lateness
    return (
        for_electricity,
        for_lateness,
        has_ended,
        masked,
        floor.now,
        floor.makespan,
        cost,
        floor.late,
        floor.tardiness,
        floor.flow_time,
    )


class OnlineResults(Struct):
    """What a batch shows, a row per episode."""

    observation: Singles2  # the actions' rows, one after another
    now: Floats
    makespan: Floats
    cost: Floats
    late: Floats
    tardiness: Floats
    flow_time: Floats
    masked: Flags


def new_online_results(count: int, actions: int) -> OnlineResults:
    return OnlineResults(
        observation=np.zeros((count, actions * ONLINE_FEATURE_COUNT), np.float32),
        masked=np.zeros(count, np.bool_),
        **{key: np.zeros(count) for key in INFO_KEYS},
    )


class OnlineBatch(Struct):
    episodes: tuple[OnlineEpisode, ...]
    chunk: int
    only_resets: bool = False  # whether this round leaves the episodes that need no reset as they are
    action: Longs
    reward: Floats2  # [episode] for electricity and for lateness
    terminated: Flags
    needs_reset: Flags
    shown: OnlineResults
    shown_rows: Longs  # [episode] that are not blank in `shown`


@kernel
def _step_row(batch: OnlineBatch, row: int) -> None:
    episode = batch.episodes[row]
    shown = batch.shown
    (
        batch.reward[row, 0],
        batch.reward[row, 1],
        batch.terminated[row],
        shown.masked[row],
        shown.now[row],
        shown.makespan[row],
        shown.cost[row],
        shown.late[row],
        shown.tardiness[row],
        shown.flow_time[row],
    ) = advance(episode, RESET if batch.needs_reset[row] else batch.action[row])
    batch.needs_reset[row] = batch.terminated[row]
    observation = shown.observation[row]
    features = episode.simulation.features
    for action in range(max(features.filled, batch.shown_rows[row])):
        for feature in range(ONLINE_FEATURE_COUNT):
            observation[action * ONLINE_FEATURE_COUNT + feature] = features.rows[action, feature]
    batch.shown_rows[row] = features.filled


@kernel
def serve_online_batch(batch: OnlineBatch, work_queue: WorkQueue, worker: int) -> None:
    """Step the episodes of a batch, of which each item of the queue holds `chunk`."""
    item = first_item(work_queue, worker)
    while item >= 0:
        for row in range(item * batch.chunk, min((item + 1) * batch.chunk, len(batch.episodes))):
            if not batch.only_resets or batch.action[row] == RESET:
                _step_row(batch, row)
        item = next_item(work_queue, worker)
