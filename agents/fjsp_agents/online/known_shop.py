"""What is known of an online shop at one hour, as an ordinary instance for a solver."""

from typing import NamedTuple

import numpy as np

from fjsp_gym import Instance, Job, Machine, Operation, Tariff
from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.envs.online.state import OnlineState
from fjsp_gym.kernels.fixed_operations import WITH_PREDECESSORS
from fjsp_gym.kernels.online.data import HOURS_AHEAD
from fjsp_gym.kernels.online.episodes import OnlineEpisode
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.arrays import Floats, Ints
from fjsp_gym.problem.history import History

_PRESENT = 1e-3  # in the instance's hours. Before it, each machine runs a marker of the job that it is set up for
_CALENDAR_HOURS = 1000.0  # for which planned closures are copied
_OVERDUE_SHARE = 0.2  # of its stated hours, for which an operation that should have ended is expected to go on


class Margins(NamedTuple):
    """What a plan holds back for the orders that it cannot see."""

    due: float  # by which each due date is brought forward, as a share of the job's work left
    delay_cost: float  # of putting off a mean operation by an hour, as a share of a mean job's late cost


class KnownShop(NamedTuple):
    instance: Instance
    origin: float  # the hour of the episode at which its hour 0 lies
    ops: Ints  # the episode's number of each operation to plan. The markers follow these
    job_ready: Floats  # [op] the episode's hour from which its job is expected to be free
    machine_free: Floats
    has_prices: bool  # whether some hours are cheaper than others


class ShopReader:
    """Reads only the jobs that have arrived, the shop as stated, and the part of the floor that is known."""

    def __init__(self, drawn: Realisation, episode: OnlineEpisode, margins: Margins) -> None:
        self._drawn = drawn
        self._episode = episode
        self._data = episode.data
        self._floor = episode.simulation.floor
        self._margins = margins
        self._routes: dict[int, tuple[Operation, ...]] = {}
        stated = drawn.shop
        self._closures = [
            {key: np.reshape(getattr(machine, key), (-1, 2)) for key in ("off_shift", "downtime")}
            for machine in stated.machines
        ]

    def read(self) -> KnownShop:
        floor = self._floor
        shop = self._data.shop
        stated = self._drawn.shop
        state = OnlineState(self._drawn, self._episode)
        origin = state.now - _PRESENT
        machine_free = self._machine_free(state)
        busy = [[(state.now, free)] for free in machine_free.tolist()]
        running_type = self._data.job_type[shop.op_job[floor.running]]
        set_up_for = np.where(floor.running != NONE, running_type, floor.machine_job)

        # The floor numbers a job among all, and the state among those that are known.
        numbers = zip(floor.open_jobs[: floor.open_count].tolist(), state.open_jobs.tolist(), strict=True)
        self._routes = {job: self._routes.get(job) or state.job(known).operations for job, known in numbers}
        jobs = []
        job_types = []
        ops: list[int] = []
        job_ready: list[float] = []
        for job in self._routes:
            first, ready, last_machine = self._first_to_plan(job, machine_free, busy)
            left = range(first, shop.job_first_op[job + 1])
            if left:
                jobs.append(self._job_from(job, first, ready - origin, last_machine, origin))
                job_types.append(self._data.job_type[job])
                ops += left
                job_ready += [ready] * len(left)
        for machine, job_type in enumerate(set_up_for.tolist()):
            if job_type != NONE and stated.machines[machine].setup_times is not None:
                jobs.append(_marker_on(machine))
                job_types.append(job_type)

        prices = state.prices if self._data.counts_electricity else np.zeros(HOURS_AHEAD)
        instance = Instance(
            machines=tuple(self._machine(k, busy[k], np.array(job_types), origin) for k in range(shop.machine_count)),
            jobs=tuple(jobs),
            transport=stated.transport,
            idle_from=stated.idle_from,
            history=History(),  # which spares the solver a bound on the makespan that takes longer than its search
            tariff=self._tariff(prices, floor.outlook.hour - origin),
        )
        return KnownShop(instance, origin, np.array(ops), np.array(job_ready), machine_free, bool(np.ptp(prices) > 0))

    def _machine_free(self, state: OnlineState) -> Floats:
        floor = self._floor
        stated_hours = self._data.shop.mode_hours[floor.mode[floor.running]]
        is_overdue = (floor.running != NONE) & (state.expected_free <= state.now)
        free = np.where(is_overdue, state.now + _OVERDUE_SHARE * stated_hours, state.expected_free)
        # A repair that has lasted some time is expected to last as long again as a new one.
        return np.where(state.is_down, np.maximum(free, state.now + self._data.mean_repair), free)

    def _first_to_plan(
        self, job: int, machine_free: Floats, busy: list[list[tuple[float, float]]]
    ) -> tuple[int, float, int]:
        """Return a job's first operation that is neither running nor booked, its hour, and the machine before it.

        The hours of the booked ones are added to `busy`.
        """
        floor = self._floor
        shop = self._data.shop
        fixed = shop.fixed_operations
        op = int(floor.next_op[job])
        ready = max(floor.now, shop.job_release[job])
        machine = int(floor.job_machine[job])
        if op in floor.running:
            machine = int(shop.mode_machine[floor.mode[op]])
            ready = machine_free[machine]
            op += 1
        while fixed.count and op < shop.job_first_op[job + 1] and fixed.start[WITH_PREDECESSORS, op] >= 0:
            machine = int(shop.mode_machine[fixed.mode[op]])
            start = max(fixed.start[WITH_PREDECESSORS, op], ready)
            ready = start + shop.mode_hours[fixed.mode[op]]
            busy[machine].append((start, ready))
            op += 1
        return op, float(ready), machine

    def _job_from(self, job: int, first: int, release: float, last_machine: int, origin: float) -> Job:
        data = self._data
        route = self._routes[job][first - data.shop.job_first_op[job] :]
        transport = self._drawn.shop.transport
        if transport and last_machine != NONE:  # an instance has no trip to a job's first machine
            trips = np.where(np.arange(len(transport.times)) == last_machine, 0.0, transport.times[last_machine])
            options = [each.replace(time=each.time + trips[each.machine]) for each in route[0].options]
            route = (route[0].replace(options=options), *route[1:])
        if data.job_due[job] == np.inf:
            return Job(release=release, operations=route)
        due = data.job_due[job] - self._margins.due * self._floor.op_work_left[first] - origin
        return Job(release=release, operations=route, due=max(due, 0.0), late_cost=data.job_weight[job])

    def _machine(self, machine: int, busy: list[tuple[float, float]], job_types: Ints, origin: float) -> Machine:
        stated = self._drawn.shop.machines[machine]
        closures = self._closures[machine]
        changes = {
            "off_shift": _periods_ahead(closures["off_shift"], origin),
            "downtime": _periods_ahead(np.concatenate([closures["downtime"], busy]), origin),
        }
        if stated.setup_times is not None:
            table = stated.setup_times[np.ix_(job_types, job_types)]
            return stated.replace(**changes, setup_times=np.where(np.equal.outer(job_types, job_types), 0.0, table))
        return stated.replace(**changes)

    def _tariff(self, prices: Floats, first_hour: float) -> Tariff:
        """Let the prices rise by the cost of delay, since later hours will be wanted by orders that are not known."""
        floor = self._floor
        rise = 0.0
        if floor.known_energy > 0:
            mean_weight = floor.known_weight / floor.arrived
            rise = self._margins.delay_cost * mean_weight * floor.known_operations / floor.known_energy
        hours = np.arange(HOURS_AHEAD + 1)
        edges = np.where(hours > 0, first_hour + hours, 0.0)
        rising = prices + rise * hours[:-1]
        # Without a last step that is long and dear, a plan would put work off until the prices repeat.
        starts = tuple(edges.tolist())
        return Tariff(starts=starts, prices=(*rising.tolist(), rising.max()), end=_CALENDAR_HOURS, repeat=True)


def _marker_on(machine: int) -> Job:
    operation = {"options": [{"machine": machine, "time": 0.0}], "fixed": {"machine": machine, "start": 0.0}}
    return Job.from_dict({"operations": [operation]})


def _periods_ahead(periods: Floats, origin: float) -> list[list[float]]:
    shifted = np.clip(periods - origin, _PRESENT, _CALENDAR_HOURS)
    return shifted[shifted[:, 1] > shifted[:, 0] + _PRESENT].tolist()
