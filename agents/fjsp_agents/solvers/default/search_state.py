"""One solve of the default solver, but for the choice of actions: its front, its tasks, and its budget in work."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fjsp_agents.bounds.makespan_bound import makespan_bound
from fjsp_agents.operators.lagrangian import plan_grid
from fjsp_agents.operators.rollout import WORK_PER_STEP
from fjsp_agents.policies.dispatch_policy import ScorerPolicy, uniform_dispatching
from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.search_actions import work_of_actions
from fjsp_agents.policies.sources import shipped_policy
from fjsp_agents.request import Request
from fjsp_agents.solvers.base import (
    default_front_size,
    evaluation_work,
    halting,
    search_horizon,
    set_limit,
    solution_of,
)
from fjsp_agents.solvers.default import actions
from fjsp_agents.solvers.default.deadlines import DeadlineRange, time_unit
from fjsp_agents.solvers.default.elite_pool import LARGE_SHOP, POOL_SIZE, ElitePool
from fjsp_agents.solvers.default.price_changes import MOST_PRICE_CHANGES, largest_price_changes
from fjsp_agents.solvers.default.site_tasks import SiteStage, without_site
from fjsp_agents.solvers.default.sweeps import PASS_SHARE, SEARCHES, Sweeps
from fjsp_agents.solvers.default.tasks import new_tasks, serve
from fjsp_agents.solvers.default.work_shares import LAGRANGIAN, POLICY, WorkShares
from fjsp_agents.solvers.policy_rollouts import PolicyRollouts
from fjsp_gym.envs.registration import DISPATCH_ENV_ID
from fjsp_gym.kernels.archive import new_archive, offer
from fjsp_gym.kernels.decoding import decode
from fjsp_gym.kernels.horizon import deadline_after, default_horizon, open_hours_left
from fjsp_gym.kernels.problem_data import LATE_MAKESPAN, TOLERANCE, ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, ints
from fjsp_gym.kernels.runtime.jit import prepare, unchecked
from fjsp_gym.kernels.runtime.rng import draw_state
from fjsp_gym.kernels.runtime.threads import ThreadPool
from fjsp_gym.kernels.solution import Solution

MOST_TASKS = 96  # in a generation
_WORK_PER_SECOND = 5e7  # of one thread: only a first guess, until the run has measured it
_WORK_PER_GENERATION = 2e7  # when generations are the only limit
_LARGEST_TASK = 2.5e7  # about 0.4 s, which bounds the overshoot of a time limit
_TASK_OVERHEAD = 5_000  # the work that handing out a task and taking in its schedule are worth
_MEMBER_SHARE = 0.7  # of the Lagrangian heuristic's deadlines, that are makespans of the front
_OPENING_DEADLINES = 12
_MAKESPAN_SEARCHES = 4  # in a generation
_DISPATCH_SHARE = 0.7  # of the budget at most, for the first rollouts: in a short run, nothing improves on them
_MAKESPAN_HEATS, _LATENESS_HEATS = (0.1, 0.5), (0.6, 3.0)  # the ranges of a resequencing's first temperature
_RESEQUENCE_SHARE = 0.5  # of the makespan searches, where the tabu search has only rough estimates
_LIMIT_SHARE = 0.9  # of the makespan searches, while the power limit is what holds the makespan up
_LATE_SHARE = 0.8  # of the budget, after which due dates that are still missed are given up
_FILL_SHARE = 0.1  # of the budget, at its end

_FURTHER = 4  # horizons, for the look past it
_GOLDEN = (math.sqrt(5) - 1) / 2


def _has_exact_tails(shop: ProblemData) -> bool:
    """Whether the tabu search's estimates hold, which makes it the better search for the makespan."""
    has_one_calendar = (shop.open_calendar == shop.shop_calendar).all() and (
        shop.pauses.all() or not shop.shop_calendar
    )
    return bool(has_one_calendar and not (shop.op_release[shop.is_fixed] > shop.now).any())


class SearchState:
    """Work is counted by the operators, in units of about one operation decoded; an evaluation is a whole shop's."""

    def __init__(self, request: Request, front_size: int | None, dispatching: Policy | None = None) -> None:
        self.request, self.shop = request, request.shop
        self.rng = np.random.default_rng(request.seed)
        front_size = front_size or default_front_size(self.shop)
        self.archive = new_archive(front_size, self.shop.op_count, waits=True, limit=request.limit)
        self._price_changes = np.full(MOST_PRICE_CHANGES, np.inf)
        self.horizon = math.nan
        self.work = self.makespan_work = 0
        self._evaluation = evaluation_work(self.shop)
        self.is_over = False  # there is nothing left to gain
        # How many times more tasks a generation has than two workers need. Only a time limit lets it vary, so
        # that a budget in evaluations gives the same front on any number of workers.
        self.breadth = (
            min(max(request.workers / 2, 1), MOST_TASKS / _MAKESPAN_SEARCHES)
            if "seconds" in request.budget.limits
            else 1
        )
        sequence, mode = ints(2, 2 * POOL_SIZE, self.shop.op_count)
        reroutes, dispatches = self.shop.has_setups or self.shop.op_count >= LARGE_SHOP, dispatching is not None
        self._pool = ElitePool(sequence, mode, 0, reroutes=reroutes, dispatches=dispatches)
        self._lateness_pool = ElitePool(sequence, mode, POOL_SIZE, reroutes=False, dispatches=dispatches)
        self._lateness_work = 0
        self.shares, self._sweeps = WorkShares(), Sweeps()
        self.past_horizon: dict[str, float] | None = None  # a longer deadline, and a cost that was met within it
        self._may_look_further = (
            request.deadline is None and request.objective != "makespan" and not self.shop.move_cost
        )
        self._dispatching, self._called_rollouts = dispatching, None
        self._guide, self._guide_shop = without_site(request)
        compiled: Policy = dispatching or uniform_dispatching()
        if not isinstance(compiled, ScorerPolicy):  # tasks cannot call it, so it builds the first front alone
            self._called_rollouts = PolicyRollouts(request, compiled, _OPENING_DEADLINES)
            compiled = shipped_policy(DISPATCH_ENV_ID)
        assert isinstance(compiled, ScorerPolicy)
        self.tasks = new_tasks(
            self._guide,
            self._guide_shop,
            compiled.scorer,
            self._price_changes,
            self.archive,
            (sequence, mode),
            MOST_TASKS,
            request.workers,
        )
        self.least_makespan = makespan_bound(request.shop)
        self._threads = ThreadPool(serve, request.workers, self.tasks)
        self._phase, self._record_work = self.rng.random(), 0
        self._site = SiteStage(request, self.tasks, self._price_changes) if self.shop.site.is_metered else None
        prepare(serve, like=self._guide_shop)
        prepare(offer, decode, like=self.shop)
        for solution in request.warm_start:
            self.adopt(solution)

    @property
    def constants(self) -> tuple[object, ...]:
        """The large parts that no step changes, and that copies can share."""
        workspace = self.tasks.workspaces[0]
        return self.shop, self._guide_shop, workspace.data, workspace.scorer, self._dispatching

    @property
    def fastest(self) -> float:
        return float(self.archive.makespan[0]) if self.archive.size else math.inf

    @property
    def is_late(self) -> bool:
        """Whether every schedule so far misses binding due dates."""
        return LATE_MAKESPAN <= self.fastest < math.inf

    @property
    def total_work(self) -> float:
        """What the budget amounts to. A time limit is converted at the rate met so far."""
        budget = self.request.budget
        seconds = budget.seconds + 0.2
        rate = (self.work + 0.2 * _WORK_PER_SECOND * self.request.workers) / seconds
        return min(
            self.work + rate * budget.left("seconds"),
            budget.limits.get("evaluations", math.inf) * self._evaluation,
            budget.limits.get("generations", math.inf) * _WORK_PER_GENERATION,
        )

    @property
    def largest_task(self) -> float:
        return min(self.total_work / (120 if self.request.objective == "both" else 50), _LARGEST_TASK)

    @property
    def has_horizon(self) -> bool:
        return not math.isnan(self.horizon)

    @property
    def _room(self) -> int:
        """For schedules between the front's steps. They must not crowd out those at whole units of time."""
        return len(self.archive.slot) - 2 - self.archive.size if self.tasks.unit else MOST_TASKS

    @property
    def work_to_choose(self) -> float:
        """What is left for a policy's actions, ahead of the closing phase."""
        closing = {"both": _FILL_SHARE * (self._room > 0), "cost": 0.0, "makespan": 0.01}[self.request.objective]
        return (1 - closing) * self.total_work - self.work

    def run_fixed_phase(self) -> bool:
        """Run the generation that the solver's fixed phases ask for. False if it is a policy's turn."""
        objective, left = self.request.objective, self.total_work - self.work
        if self.work == 0:
            self._search_makespan(min(self.largest_task / 3, 3e6))
        elif self.fastest <= self.request.limit and not self.has_horizon:
            self._set_horizon()
            if objective != "makespan":
                if self._dispatching:
                    self._dispatch_front()
                if not self._dispatching or self.work < _DISPATCH_SHARE / 2 * self.total_work:
                    self._open()
        elif (
            self.is_late
            and self.request.budget.share > _LATE_SHARE
            and not solution_of(self.archive, self.shop, 0).excess
        ):
            self._cheapen_late_schedule()
        elif self._is_makespan_search_due:
            search = (
                self._search_under_limit
                if self._is_limit_binding and self.rng.random() < _LIMIT_SHARE
                else self._search_makespan
            )
            search(
                min(self.largest_task / (2 if objective == "makespan" else 4), left / _MAKESPAN_SEARCHES / self.breadth)
            )
        elif objective == "makespan" or not self.has_horizon:
            # What is left goes into the cost of the fastest schedule.
            chosen = np.array([actions.STRETCH, actions.POLISH] * 2)
            self.run(chosen, self.fastest, self.work_of_actions()[chosen])
            self.is_over = self._is_fastest_proven
        elif self._is_lateness_search_due:
            self._search_lateness(min(self.largest_task / 2, left / _MAKESPAN_SEARCHES / self.breadth))
        elif self._may_look_further and left < 2 * _FILL_SHARE * self.total_work:
            self._look_past_horizon()
        elif objective == "both" and self.work_to_choose <= 0 and self._room > 0:
            each = self.work_of_actions()[actions.SQUEEZE] + 200 * self.shop.op_count
            self._fill(int(np.clip(min(left / each / 2, self._room), 2, MOST_TASKS // 2)))
        elif (arm := self.shares.next_arm()) == LAGRANGIAN:
            self._reschedule_jobs(left)
        elif arm != POLICY:
            self._sweep(arm, left)
        else:
            return False
        return True

    def adopt(self, solution: Solution) -> None:
        """Take in a decoded schedule from outside."""
        offer(self.archive, solution.ranked_makespan, solution.cost, solution.sequence, solution.mode, solution.start)
        self._pool.offer(solution.ranked_makespan, solution.sequence, solution.mode, solution.machine_predecessor)

    def charge(self, work: int) -> None:
        self.work += work
        self.request.budget.evaluations = -(-self.work // self._evaluation)

    def _search_makespan(self, work: float) -> None:
        """A generation of searches for the least makespan."""
        before, began, count = self.fastest, self.work, int(_MAKESPAN_SEARCHES * self.breadth)
        # With a cost to minimise under a deadline, any schedule that meets it will do.
        is_enough = self.request.objective == "cost" and self.request.deadline is not None
        self.tasks.goal = max(self.least_makespan, self.request.limit - TOLERANCE if is_enough else 0)
        chosen, self.tasks.parents[:count] = self._pool.next_tasks(count, self.request.budget.share, self.rng)
        if self._guide_shop.has_further_rules:
            heats = _LATENESS_HEATS if self.is_late else _MAKESPAN_HEATS
            self._draw_heats(
                count, heats, 0.15 if _has_exact_tails(self.shop) and not self.is_late else _RESEQUENCE_SHARE
            )
        least, fastest = (open_hours_left(self.shop, each) for each in (self.least_makespan, before))
        self.run(chosen, deadline_after(self.shop, min(1.1 * least, 0.95 * fastest)), max(int(work), 1))
        tasks = self.tasks
        for task in np.flatnonzero(tasks.spent[:count]):
            self._pool.offer(
                tasks.makespan[task], tasks.sequence[task], tasks.mode[task], tasks.machine_predecessor[task]
            )
        self.makespan_work += self.work - began
        if self.fastest < before - TOLERANCE:
            self._record_work = self.makespan_work

    @property
    def _is_limit_binding(self) -> bool:
        return bool(self._site and self.shop.site.has_limit and self.fastest > self._site.fastest_unlimited + TOLERANCE)

    def _search_under_limit(self, work: float) -> None:
        """A generation of searches for a schedule that keeps the power limit, within a little less than the record."""
        before, began, count = self.fastest, self.work, int(_MAKESPAN_SEARCHES * self.breadth)
        record = solution_of(self.archive, self.shop, 0)
        shares = (
            (0.9, 1.5)
            if record.excess
            else (0.8, 1.0)
            if self.is_late
            else (1 - 0.3 * (1 - self.request.budget.share) ** 4, 1.0)
        )
        hours = open_hours_left(self.shop, record.makespan) * (
            shares[1] - (shares[1] - shares[0]) * self.rng.random(count) ** 3
        )
        deadlines = np.maximum(deadline_after(self.shop, hours) - 1e-6, self.least_makespan)
        choices = (
            [actions.MELT] * 3 + [actions.SQUEEZE, actions.REBUILD] + [actions.REDISPATCH] * bool(self._dispatching)
        )
        self.run(self.rng.choice(choices, count), deadlines, max(int(work), 1), under_limit=True)
        self.makespan_work += self.work - began
        if self.fastest < before - TOLERANCE:
            self._record_work = self.makespan_work

    def _search_lateness(self, work: float) -> None:
        """A generation of searches for the least cost within the horizon, where much of that is for lateness."""
        tasks, began, count = self.tasks, self.work, int(_MAKESPAN_SEARCHES * self.breadth)
        chosen, parents = self._lateness_pool.next_tasks(count, self.request.budget.share, self.rng)
        tasks.parents[:count], tasks.seeks_cost = parents, True
        self._draw_heats(count, _LATENESS_HEATS, 1.0)
        self.run(chosen, self.horizon, max(int(work), 1))
        tasks.seeks_cost = False
        for task in np.flatnonzero((tasks.spent[:count] > 0) & (tasks.makespan[:count] <= self.archive.limit)):
            self._lateness_pool.offer(
                tasks.cost[task], tasks.sequence[task], tasks.mode[task], tasks.machine_predecessor[task]
            )
        self._lateness_work += self.work - began

    def _draw_heats(self, count: int, heats: tuple[float, float], share: float) -> None:
        """Let a share of the next searches resequence. No one temperature suits every shop."""
        low, high = heats
        self.tasks.heat[:count] = low * (high / low) ** self.rng.random(count) * (self.rng.random(count) < share)

    @property
    def _is_lateness_search_due(self) -> bool:
        """It gets work in proportion to the share of the cheapest schedule's cost that is for lateness."""
        shop = self.shop
        if not shop.job_late_cost.any() or self.work_to_choose <= 0:
            return False
        cheapest = solution_of(self.archive, shop, self.archive.size - 1)
        lateness = float(shop.job_late_cost @ np.maximum(cheapest.job_end - shop.job_due, 0))
        share = lateness / max(lateness + abs(cheapest.cost - lateness), 1e-100)
        return self._lateness_work < (0.95 if self.request.objective == "cost" else 0.4) * share**2 * self.work

    def _cheapen_late_schedule(self) -> None:
        """No job may get later, but the cost can still fall."""
        makespan = solution_of(self.archive, self.shop, 0).makespan
        wanted = min(self.request.limit, default_horizon(self.shop, makespan))
        chosen = np.array([actions.STRETCH, actions.POLISH, actions.ANNEAL, actions.PACE])
        deadline = makespan if self.request.objective == "makespan" else max(makespan, wanted - TOLERANCE)
        self.run(chosen, deadline, self.work_of_actions()[chosen])

    @property
    def _is_fastest_proven(self) -> bool:
        return self.fastest <= self.least_makespan + TOLERANCE

    @property
    def _is_makespan_search_due(self) -> bool:
        """The makespan search gets all the work while the deadline is missed; then a share, less once it stalls."""
        if self._is_fastest_proven:
            return False
        if self.fastest > self.request.limit:
            return True
        if self.request.objective != "both":
            return self.request.objective == "makespan" and self.work_to_choose > 0
        has_stalled = self.makespan_work - self._record_work > 0.04 * self.total_work
        return self.makespan_work < (0.06 if has_stalled else 0.15) * self.work

    def _set_horizon(self) -> None:
        self.horizon = search_horizon(self.request, self.archive)
        set_limit(self.archive, self.horizon)
        self._price_changes[:] = largest_price_changes(self._guide.tariff, self.shop, self.horizon)
        self.tasks.unit = time_unit(self.shop, self._price_changes, self.horizon)

    def _dispatch_front(self) -> None:
        """The first population: a rollout for each of many deadlines, evenly spaced on a logarithmic scale."""
        each = WORK_PER_STEP * self.shop.op_count
        share = _DISPATCH_SHARE * min(
            self.shop.op_count / LARGE_SHOP, 1.0
        )  # on a small shop, searching soon does better
        count = int(np.clip(share * self.total_work / each, 2, MOST_TASKS))
        if self._called_rollouts:
            count = min(count, self._called_rollouts.most)
        places = (np.arange(count) + 1) / count
        if self.request.objective == "cost":  # a rollout may overrun a little, so most aim a little short
            places = 1 - (1 - places[-8:]) ** 3
        # Shuffled, so that a front that time cuts short has no end missing.
        deadlines = self.rng.permutation(self._deadlines._replace(shortest=self.fastest).geometric(places))
        if self._called_rollouts:
            self.charge(self._called_rollouts.run(np.maximum(deadlines, 1e-6), 0.0, self.rng, self.archive))
        else:
            self.run(np.full(len(deadlines), actions.DISPATCH), deadlines, each)

    def _open(self) -> None:
        """A first front: the fastest schedule is stretched, and rebuilt, for deadlines across the whole range."""
        count = int(np.clip(self.total_work / self.shop.op_count / 1000, 2, _OPENING_DEADLINES))
        deadlines = self._deadlines.at(np.linspace(0, 1, count + 1)[1:])
        work = min(self.total_work / 25 / count, 3000 * self.shop.op_count)
        self.run(
            np.repeat([actions.REBUILD, actions.STRETCH], count),
            np.tile(deadlines, 2),
            np.repeat([work, work / 8], count),
        )

    def next_deadlines(self, count: int) -> Floats:
        """Evenly scattered, and now and then at an end of the range."""
        places = (self._phase + _GOLDEN * np.arange(count)) % 1
        self._phase = self.rng.random()
        return self._deadlines.at(np.clip(1.05 * places - 0.03, 0, 1))

    @property
    def _deadlines(self) -> DeadlineRange:
        shortest = self.horizon if self.request.objective == "cost" else self.fastest
        return DeadlineRange(self.shop, shortest, self.horizon, self.tasks.unit)

    def _sweep(self, arm: int, left: float) -> None:
        steps, count, began = self._deadlines.steps(), int(2 * self.breadth), self.work
        work = max(PASS_SHARE * self.total_work / len(steps), 200 * self.shop.op_count)
        self.tasks.source[:count], deadlines = self._sweeps.step(steps, count)
        work = max(int(min(work, self.largest_task / 4, left / count)), 1)
        gains = self.run(np.full(count, SEARCHES[arm]), deadlines, work)
        self.tasks.source[:count] = 0.0
        self.shares.record(arm, gains.sum(), (self.work - began) / self.total_work)

    def _reschedule_jobs(self, left: float) -> None:
        """A generation of the Lagrangian heuristic, for deadlines at which it can afford a grid."""
        count, began = int(2 * self.breadth), self.work
        most = max(min(self.largest_task, left / count), 1)
        wanted = self.next_deadlines(4 * count)
        if self.request.objective == "both":  # members are dense where the cost falls, and gains are largest there
            members = self._deadlines.rounded(self.rng.choice(self.archive.makespan[: self.archive.size], len(wanted)))
            wanted = np.where(self.rng.random(len(wanted)) < _MEMBER_SHARE, members, wanted)
        plans = [(each, *plan_grid(self.shop, each, self.tasks.unit, most)) for each in wanted]
        plans = [plan for plan in plans if plan[2]][:count]
        if not plans or self.shop.move_cost:  # it knows nothing of an old plan
            self.shares.close(LAGRANGIAN)
            return
        deadlines, self.tasks.cell_width[: len(plans)], work = zip(*plans, strict=True)
        gains = self.run(np.full(len(plans), actions.LAGRANGIAN), deadlines, work)
        self.shares.record(LAGRANGIAN, gains.sum(), (self.work - began) / self.total_work)

    def _look_past_horizon(self) -> None:
        """Try a much longer deadline briefly, so that the user can be told what it would save."""
        self._may_look_further = False
        deadline = min(np.ceil(self.shop.now + _FURTHER * (self.horizon - self.shop.now)), self.shop.horizon)
        if deadline < self.horizon + 1:
            return
        usual = self._price_changes.copy()
        self._price_changes[:] = largest_price_changes(self._guide.tariff, self.shop, deadline)
        chosen = np.array(
            [actions.REINSERT, actions.ANNEAL, actions.STRETCH, actions.REDISPATCH][: 3 + bool(self._dispatching)]
        )
        self.run(chosen, deadline, max(int(self.largest_task / 4), 1))
        self._price_changes[:] = usual
        makespans, costs = self.tasks.makespan[: len(chosen)], self.tasks.cost[: len(chosen)]
        if len(found := costs[(self.tasks.spent[: len(chosen)] > 0) & (makespans <= deadline + TOLERANCE)]):
            self.past_horizon = {"deadline": float(deadline), "cost": float(found.min())}

    def _fill(self, count: int) -> None:
        """Halve the largest steps of the front, from the schedules on both sides."""
        size = self.archive.size
        makespan, cost = np.append(self.archive.makespan[:size], self.horizon), self.archive.cost[:size]
        falls = np.append(-np.diff(cost), 0.002 * abs(cost[-1]))
        # The noise keeps a step that cannot be halved from taking every turn.
        areas = np.diff(makespan) * falls * self.rng.exponential(size=size) ** 2
        steps = np.argsort(-areas, kind="stable")[: max(count // 2, 1)]
        deadlines = makespan[steps] + self.rng.uniform(0.3, 0.7, len(steps)) * np.diff(makespan)[steps]
        chosen = np.tile([actions.SQUEEZE, actions.STRETCH if self.shop.has_speeds else actions.POLISH], len(steps))
        self.run(chosen, np.repeat(deadlines, 2), self.work_of_actions()[chosen])

    def work_of_actions(self) -> NDArray[np.int64]:
        return work_of_actions(self.shop.op_count, self.largest_task)

    def run(
        self, chosen: NDArray[np.integer], deadlines: ArrayLike, work: ArrayLike, under_limit: bool = False
    ) -> Floats:
        """Do some tasks, put their schedules on the front in their order, and return what each added to it."""
        tasks, count = self.tasks, len(chosen)
        if self._site:
            chosen, work = self._site.share_out(chosen, work, self.largest_task, self.rng, under_limit)
        tasks.action[:count], tasks.deadline[:count], tasks.work[:count] = chosen, np.maximum(deadlines, 1e-6), work
        tasks.queue[:count] = np.argsort(tasks.work[:count], kind="stable")
        tasks.seed = draw_state(self.rng)
        with halting(tasks, self.request.budget, may_halt=self.archive.size > 0):
            self._threads.run(count)
            if self._site:
                self._site.run(count)
        tasks.spent[:count] += int(min(_TASK_OVERHEAD, self.total_work / 4000)) * (tasks.spent[:count] > 0)
        self.charge(int(tasks.spent[:count].sum()))
        gains = np.zeros(count)
        for task in np.flatnonzero(tasks.spent[:count]).tolist():
            makespan, cost = tasks.makespan[task], tasks.cost[task]
            gains[task] = self._gain(makespan, cost)
            unchecked(offer)(self.archive, makespan, cost, tasks.sequence[task], tasks.mode[task], tasks.start[task])
        return gains

    def _gain(self, makespan: float, cost: float) -> float:
        """By what share a schedule lowers the least cost, on average over the deadlines that matter."""
        size = self.archive.size
        if not size or not makespan <= self.horizon + TOLERANCE:
            return 0.0
        costs = self.archive.cost[:size]
        if self.request.objective == "both" and self.horizon > self.fastest + TOLERANCE:
            edges = np.append(self.archive.makespan[:size], self.horizon)
            saved, scale = (
                np.diff(np.maximum(edges, makespan)) @ np.maximum(costs - cost, 0),
                np.diff(edges) @ np.abs(costs),
            )
        else:
            saved, scale = max(costs[-1] - cost, 0), abs(costs[-1])
        share = float(saved / max(scale, saved, 1e-300))
        return share if share > TOLERANCE else 0.0
