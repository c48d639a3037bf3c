"""A generation's tasks: each applies one action for one deadline, and yields one schedule."""

import numpy as np

from fjsp_agents.search.operators.anneal import anneal
from fjsp_agents.search.operators.board import (
    Board,
    Facts,
    decode_plan,
    forget_hints,
    load,
    new_board,
    publish,
    take_plan,
)
from fjsp_agents.search.operators.edits import squeeze
from fjsp_agents.search.operators.labels import Labels, new_labels
from fjsp_agents.search.operators.load_prices import new_load_prices
from fjsp_agents.search.operators.pace import BUCKETS as LANE_BUCKETS
from fjsp_agents.search.operators.pace import Windows, fit, new_windows, pace
from fjsp_agents.search.operators.paper_moves import Trial, new_trial, repeat_action
from fjsp_agents.search.operators.reinsert import BUCKETS, LONGEST_CHAIN, MOST_JOBS, reinsert
from fjsp_agents.search.operators.reroute import Routes, new_routes, reroute
from fjsp_agents.search.operators.sampling import resample, spread_out
from fjsp_agents.search.operators.tabu import Tabu, new_tabu, tabu_search
from fjsp_agents.search.plus import actions
from fjsp_gym import Instance
from fjsp_gym.kernels.actions import ACTION_COUNT
from fjsp_gym.kernels.archive import Archive, count_within
from fjsp_gym.kernels.plan import copy_floats, copy_ints
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, Ints2, Longs, ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.rng import below, split, uniform
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.runtime.threads import Roster, first_item, next_item
from fjsp_gym.kernels.shop import Shop

_NEIGHBOURS = 3  # on the front, whose distribution a resampling draws from


class Bench(Struct):
    """One worker's scratch space."""

    board: Board
    labels: Labels
    windows: Windows
    routes: Routes
    tabu: Tabu
    trial: Trial
    seeds: Ints
    rows: Ints
    cursors: Ints2


class Tasks(Struct):
    benches: tuple[Bench, ...]
    archive: Archive
    pool_sequence: Ints2  # the fast schedules that sprints start from
    pool_mode: Ints2
    seed: int = 0
    goal: float = 0.0  # the makespan at which a sprint stops
    is_halted: bool = False  # set from another thread when time is up; tasks that have not begun are dropped

    # Orders, a row per task.
    queue: Ints  # the tasks, the largest last, since workers take them from the end
    action: Ints
    deadline: Floats
    work: Longs
    parents: Ints2  # two rows of the pool

    # Outcomes.
    spent: Longs  # 0 if the task was dropped
    makespan: Floats
    cost: Floats
    sequence: Ints2
    mode: Ints2
    start: Floats2
    lane_predecessor: Ints2


def new_tasks(
    instance: Instance, shop: Shop, facts: Facts, archive: Archive, pool: tuple[Ints2, Ints2], rows: int, workers: int
) -> Tasks:
    ops = shop.op_count

    def bench() -> Bench:
        return Bench(
            board=new_board(shop, facts),
            labels=new_labels(
                max((ops + shop.machine_count + 1) * (LANE_BUCKETS + 2), (LONGEST_CHAIN + 2) * (BUCKETS + 2))
            ),
            windows=new_windows(ops),
            routes=new_routes(new_load_prices(instance), ops, shop.machine_count),
            tabu=new_tabu(shop),
            trial=new_trial(shop),
            seeds=ints(2 * MOST_JOBS),
            rows=ints(_NEIGHBOURS),
            cursors=ints(_NEIGHBOURS, shop.job_count + 1),
        )

    return Tasks(
        benches=tuple(bench() for _ in range(workers)),
        archive=archive,
        pool_sequence=pool[0],
        pool_mode=pool[1],
        queue=ints(rows),
        action=ints(rows),
        deadline=np.zeros(rows),
        work=np.zeros(rows, np.int64),
        parents=ints(rows, 2),
        spent=np.zeros(rows, np.int64),
        makespan=np.zeros(rows),
        cost=np.zeros(rows),
        sequence=ints(rows, ops),
        mode=ints(rows, ops),
        start=np.zeros((rows, ops)),
        lane_predecessor=ints(rows, ops),
    )


@kernel
def _load_member(board: Board, archive: Archive, rank: int) -> None:
    slot = archive.slot[min(max(rank, 0), archive.size - 1)]
    load(board, archive.sequence[slot], archive.mode[slot], archive.start[slot])


@kernel
def _anneal_window(board: Board, heat: float, work: int, work_per_op: int) -> None:
    """Anneal as many operations, consecutive in time, as the work suffices for."""
    ops = board.shop.op_count
    count = min(max(work // work_per_op, 30), ops)
    board.deadline = max(board.deadline, board.plan.makespan)
    anneal(board, min(max(below(board.rng, ops) - count // 2, 0), ops - count), count, heat, work)


@kernel
def _refit(bench: Bench, stretch: float) -> None:
    board = bench.board
    fit(board, bench.labels, bench.windows, stretch)
    board.deadline = max(board.deadline, board.plan.makespan)
    pace(board, bench.labels, bench.windows, 1)


@kernel
def _meet_deadline(bench: Bench, work: int) -> None:
    """Bring a plan within the deadline, by faster speeds, by less waiting, or else by tabu search."""
    board, deadline = bench.board, bench.board.deadline
    if board.facts.has_speeds and below(board.rng, 8) > 0:
        _refit(bench, deadline / max(board.plan.makespan, 1e-9))
    elif squeeze(board):
        publish(board)
        take_plan(board)
    if board.plan.makespan > deadline + 1e-9:
        board.deadline = deadline
        tabu_search(board, bench.tabu, deadline, work)
        _refit(bench, 1.0)


@kernel
def _improve(bench: Bench, archive: Archive, action: int, work: int) -> None:
    board = bench.board
    rank = count_within(archive, board.deadline) - 1
    _load_member(board, archive, rank + (action == actions.SQUEEZE))
    heat, share = actions.POLISH_HEAT, 1.0  # of the anneal that ends most actions, and its share of the work
    if action < ACTION_COUNT:
        repeat_action(board, bench.trial, action, work)
        return
    if action == actions.PACE:
        pace(board, bench.labels, bench.windows, 2)
        return
    if action == actions.REINSERT:
        reinsert(board, bench.labels, bench.seeds, 0.05, work)
        return
    if action == actions.ANNEAL or action == actions.MELT:
        heat = actions.ANNEAL_HEAT
        if action == actions.MELT:
            # A window of a large shop cannot settle again from a great heat.
            is_whole = work >= actions.ANNEAL_WORK_PER_OP * board.shop.op_count
            heat = actions.MELT_HEAT * actions.MELT_SPREAD ** (is_whole * uniform(board.rng))
        _anneal_window(board, heat, work, actions.ANNEAL_WORK_PER_OP)
        return
    if action == actions.STRETCH:
        _refit(bench, min(board.deadline / max(board.plan.makespan, 1e-9), 100.0))
    elif action == actions.SQUEEZE:
        _meet_deadline(bench, work // 2)
    elif action == actions.RESAMPLE:
        for i in range(_NEIGHBOURS):
            bench.rows[i] = archive.slot[min(max(rank + (i > 0) * (below(board.rng, 17) - 8), 0), archive.size - 1)]
        resample(board, archive.sequence, archive.mode, bench.rows, bench.cursors)
        decode_plan(board)
        take_plan(board)
        _meet_deadline(bench, work // 4)
        heat = actions.RESAMPLE_HEAT
    elif action == actions.REROUTE or action == actions.REBUILD:
        reroute(
            board,
            bench.routes,
            actions.REBUILD_HEAT if action == actions.REBUILD else actions.REROUTE_HEAT,
            1.0,
            int(0.85 * work),
        )
        _refit(bench, 1.0)
        share = 0.15
    _anneal_window(board, heat, int(share * work), 200)


@kernel
def _sprint(bench: Bench, tasks: Tasks, task: int) -> None:
    board, action, work = bench.board, tasks.action[task], tasks.work[task]
    if action == actions.SPRINT_FRESH or action == actions.SPRINT_FRESH_REROUTED:
        spread_out(board)
    else:
        resample(board, tasks.pool_sequence, tasks.pool_mode, tasks.parents[task], bench.cursors)
    if action == actions.SPRINT_REROUTED or action == actions.SPRINT_FRESH_REROUTED:
        decode_plan(board)
        take_plan(board)
        reroute(board, bench.routes, actions.REBUILD_HEAT, 0.0, 2 * work // 3)
        publish(board)
        work //= 3
    tabu_search(board, bench.tabu, tasks.goal, work)


@kernel
def _perform(bench: Bench, tasks: Tasks, task: int) -> None:
    board, plan, ops = bench.board, bench.board.plan, bench.board.shop.op_count
    split(board.rng, tasks.seed, task)
    forget_hints(board)
    board.work, board.deadline = 1, tasks.deadline[task]
    if tasks.action[task] >= actions.SPRINT_FRESH:
        _sprint(bench, tasks, task)
    else:
        _improve(bench, tasks.archive, tasks.action[task], tasks.work[task])
    tasks.spent[task], tasks.makespan[task], tasks.cost[task] = board.work, plan.makespan, plan.cost
    copy_ints(plan.sequence, tasks.sequence[task], ops)
    copy_ints(plan.mode, tasks.mode[task], ops)
    copy_floats(plan.start, tasks.start[task], ops)
    copy_ints(plan.machine_predecessor, tasks.lane_predecessor[task], ops)


@kernel
def serve(tasks: Tasks, roster: Roster, worker: int) -> None:
    item = first_item(roster, worker)
    while item >= 0:
        tasks.spent[tasks.queue[item]] = 0
        if not tasks.is_halted:
            _perform(tasks.benches[worker], tasks, tasks.queue[item])
        item = next_item(roster, worker)
