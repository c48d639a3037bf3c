"""What is known of an online shop, for researchers' own rewards and observations."""

import numpy as np
from numpy.typing import NDArray

from fjsp_gym.envs.online.realisation import Realisation
from fjsp_gym.kernels.online.data import HOURS_AHEAD
from fjsp_gym.kernels.online.episodes import OnlineEpisode, Simulation
from fjsp_gym.kernels.online.shortlist import FIRST_START
from fjsp_gym.kernels.problem_data import NONE
from fjsp_gym.kernels.runtime.arrays import Ints
from fjsp_gym.problem.errors import InputError, brief
from fjsp_gym.problem.instance import Job


def _among_known_jobs(drawn: Realisation, now: float, jobs: Ints) -> Ints:
    """Number some jobs, or NONE, without those that are not known yet, which their own indices would give away."""
    if drawn.is_listed_by_arrival:
        return jobs.copy()
    return np.where(jobs == NONE, NONE, np.cumsum(drawn.known_from <= now, dtype=np.int32)[jobs] - 1)


def choices_of(drawn: Realisation, simulation: Simulation) -> NDArray[np.int32]:
    shop = drawn.nominal
    listed = simulation.listed
    offered = slice(FIRST_START, listed.count)
    op = listed.op[offered]
    if not drawn.is_listed_by_arrival:
        op = np.cumsum((drawn.known_from <= simulation.floor.now)[shop.op_job])[op] - 1
    mode = listed.mode[offered]
    choices = np.full((len(listed.op), 3), NONE, np.int32)
    choices[offered] = np.column_stack([op, shop.mode_machine[mode], shop.mode_level[mode]])
    return choices


class OnlineState:
    """All that is known at one decision of `FJSPOnline-v0`. Later steps leave it as it is.

    The environment makes it from its `episode` and what it has `drawn`; read it as `env.unwrapped.state`.
    Jobs and operations are numbered as in the environment's `instance` at that decision, which has only the known jobs.

    Attributes:
        now: The present hour.
        observation: The standard observation.
        choices: A row of operation, machine and speed level per action, with -1 where an action has none.
        cost: The electricity of the operations that have ended, and the priced lateness of the jobs that have.
        prices: The prices of 96 hours, from the present one on.
        published_hours: How many of those are known. The others are a forecast.
        open_jobs: The indices of the jobs that have arrived and not ended, in the order of their arrival.
        next_step: For each of those, the index in the job of its first operation that has not ended.
        job_machine: For each of those, the machine of its last operation that has ended, or -1.
        job_type: For each of those, its type, on which setups depend. In a stream that is the index of the shop's job
            of which it is a copy, and otherwise its own index.
        running_job: For each machine, the job that it has been given, or -1.
        last_job_type: For each machine, the type of the job that it is set up for, or -1.
        is_down: For each machine, whether it has broken down.
        expected_free: For each machine, the hour at which its operation or its repair is expected to end. It is never
            before `now`.
    """

    def __init__(self, drawn: Realisation, episode: OnlineEpisode) -> None:
        shop = episode.data.shop
        simulation = episode.simulation
        floor = simulation.floor
        self._drawn = drawn
        self.now = floor.now
        self.observation = simulation.features.rows[: len(simulation.listed.op)].flatten()
        self.choices = choices_of(drawn, simulation)
        self.cost = floor.electricity + floor.priced_lateness
        self.prices = floor.outlook.price[:HOURS_AHEAD].copy()
        self.published_hours = int(floor.outlook.known_hours)
        open_jobs = floor.open_jobs[: floor.open_count]
        self.open_jobs = _among_known_jobs(drawn, floor.now, open_jobs)
        self.next_step = floor.next_op[open_jobs] - shop.job_first_op[open_jobs]
        self.job_machine = floor.job_machine[open_jobs]
        is_running = floor.running != NONE
        self.running_job = _among_known_jobs(drawn, floor.now, np.where(is_running, shop.op_job[floor.running], NONE))
        if drawn.orders is None:
            self.job_type = self.open_jobs.copy()
            self.last_job_type = _among_known_jobs(drawn, floor.now, floor.machine_job)
        else:
            self.job_type = drawn.orders.job_type[open_jobs]
            self.last_job_type = floor.machine_job.copy()
        self.is_down = floor.is_down.copy()
        self.expected_free = np.maximum(np.where(is_running | self.is_down, floor.expected_end, 0.0), floor.now)

    def job(self, index: int) -> Job:
        """Return a job that has arrived, with its stated times.

        Args:
            index: Its index, as in `open_jobs`.

        Returns:
            The job.

        Raises:
            InputError: If no such job has arrived.
        """
        drawn = self._drawn
        known = np.flatnonzero(drawn.known_from <= self.now)
        if not (isinstance(index, int | np.integer) and 0 <= index < len(known)):
            raise InputError(f"no job {brief(index)} has arrived")
        if drawn.orders is None:
            return drawn.shop.jobs[int(known[index])]
        return drawn.orders.select(np.array([index], np.int32)).jobs()[0]
