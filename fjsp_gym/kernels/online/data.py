"""One realisation of a scenario as arrays, with what can be known kept apart from what will happen."""

from fjsp_gym.kernels.problem_data import ProblemData
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints
from fjsp_gym.kernels.runtime.struct import Struct

DAY = 24
HOURS_AHEAD = 96  # for which an agent is told prices, published or forecast
OUTLOOK_PUBLISHED = 2 * DAY  # the hours with which an outlook begins: the day of its publication, and the next
OUTLOOK_HOURS = OUTLOOK_PUBLISHED + HOURS_AHEAD
FIRST_CYCLIC_OUTLOOK = 2  # the earlier ones reach back before hour 0, and so do not recur when the prices repeat


class Future(Struct):
    """Only `events.py` reads this, and only to reveal what has happened."""

    shop: ProblemData  # with the actual durations and prices, and with the breakdowns as downtime
    arrival_job: Ints  # in the order in which the jobs become known
    arrival_hour: Floats  # and infinity after the last
    breakdown_machine: Ints  # in the order of their starts
    breakdown_start: Floats  # and infinity after the last
    breakdown_end: Floats
    outlooks: Floats2  # [day, hour] the prices as they are known or forecast on each day; no rows if all are known


class OnlineData(Struct):
    shop: ProblemData  # with the nominal durations and the planned calendars. Only jobs that have arrived are read
    job_type: Ints  # a job's index in the setup tables
    job_due: Floats  # after which the objective counts its hours
    job_weight: Floats  # of such an hour
    counts_electricity: bool
    longest_wait: float
    mean_repair: float
    clock_at_zero: int  # the hour of the day at hour 0
    published_at: int  # the hour of the day
    future: Future
