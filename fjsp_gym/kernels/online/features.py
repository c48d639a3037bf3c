"""A row of features for each action. They read only what is known, and take their scales from the jobs so far."""

import numpy as np

from fjsp_gym.kernels.online.data import DAY, HOURS_AHEAD, OnlineData
from fjsp_gym.kernels.online.events import ARRIVAL_MEMORY, LEAST_WEIGHT
from fjsp_gym.kernels.online.shortlist import FIRST_START, WAIT, Shortlist, slack_of, urgency_of
from fjsp_gym.kernels.online.state import Floor, expected_price, is_free, machine_count_of, mean_work
from fjsp_gym.kernels.problem_data import NONE, fastest_mode
from fjsp_gym.kernels.runtime.arrays import Floats, Singles, Singles2
from fjsp_gym.kernels.runtime.dense import TILE_ROWS
from fjsp_gym.kernels.runtime.jit import inlined, kernel, separate
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.timing import next_open

ONLINE_FEATURE_NAMES = (
    "available",
    "is_wait",
    # The shop, which is the same in the rows of all starts.
    "queue",
    "backlog",
    "free_machines",
    "overdue_share",
    "arrival_rate",
    "electricity_share",
    "price_level",
    "price_trend",
    # The job and its operation.
    "work",
    "work_left",
    "work_ahead",
    "operations_left",
    "weight",
    "slack",
    "signed_slack",
    "slack_ratio",
    "time_to_due",
    "urgency",
    "queue_time",
    "inflexibility",
    "next_inflexibility",
    "inflexibility_left",
    "next_queue",
    "next_machines",
    # The machine.
    "other_machine_lag",
    "other_machines",
    "demand",
    "urgent_demand",
    "coming_demand",
    "urgent_coming_demand",
    "extra_work",
    "delay",
    "pause",
    "slowness",
    # The money at stake.
    "extra_energy",
    "idle_cost",
    "power",
    "cheaper_hours",
    "saving_soon",
    "saving_in_slack",
    "above_slack_mean",
    "above_coming_mean",
)
ONLINE_FEATURE_COUNT = len(ONLINE_FEATURE_NAMES)
(
    AVAILABLE,
    IS_WAIT,
    QUEUE,
    BACKLOG,
    FREE_MACHINES,
    OVERDUE_SHARE,
    ARRIVAL_RATE,
    ELECTRICITY_SHARE,
    PRICE_LEVEL,
    PRICE_TREND,
    WORK,
    WORK_LEFT,
    WORK_AHEAD,
    OPERATIONS_LEFT,
    WEIGHT,
    SLACK,
    SIGNED_SLACK,
    SLACK_RATIO,
    TIME_TO_DUE,
    URGENCY,
    QUEUE_TIME,
    INFLEXIBILITY,
    NEXT_INFLEXIBILITY,
    INFLEXIBILITY_LEFT,
    NEXT_QUEUE,
    NEXT_MACHINES,
    OTHER_MACHINE_LAG,
    OTHER_MACHINES,
    DEMAND,
    URGENT_DEMAND,
    COMING_DEMAND,
    URGENT_COMING_DEMAND,
    EXTRA_WORK,
    DELAY,
    PAUSE,
    SLOWNESS,
    EXTRA_ENERGY,
    IDLE_COST,
    POWER,
    CHEAPER_HOURS,
    SAVING_SOON,
    SAVING_IN_SLACK,
    ABOVE_SLACK_MEAN,
    ABOVE_COMING_MEAN,
) = range(ONLINE_FEATURE_COUNT)
FEATURE_BOUND = 8.0
SLACK_UNIT = 8.0  # mean operations, in which the slack and the time to the due date are given
_SOON = 3  # hours
_COMING = 11  # hours, which a day-ahead market has always published
_LEAST_LAG = 0.3  # in mean operations: what a machine that is overdue is still expected to need
_NO_OTHER_MACHINE = 1e9  # mean operations


class Features(Struct):
    rows: Singles2  # [action, feature], padded for the kernels of a network
    filled: int = 0  # the rows that are not blank
    # Per machine, in mean operations and mean weights.
    lag: Floats  # until it is expected to be free and open
    coming: Floats  # for a free one: the operations that will soon want it
    urgent_coming: Floats
    # The scales of the decision at hand.
    per_hour: float = 1.0  # mean operations
    per_weight: float = 1.0  # mean weights
    per_money: float = 1.0  # one over what a mean operation costs in electricity and in lateness, if its job is late


def new_features(actions: int, machines: int) -> Features:
    lag, coming, urgent_coming = np.zeros((3, machines))
    rows = np.zeros((actions + -actions % TILE_ROWS, ONLINE_FEATURE_COUNT), np.float32)
    return Features(rows=rows, lag=lag, coming=coming, urgent_coming=urgent_coming)


@inlined
def _squashed(value: float) -> float:
    """Keep a small value about as it is, and any value within ±2."""
    return 2 * value / (2 + abs(value))


@inlined
def _logarithm(ratio: float) -> float:
    return np.log(np.float32(min(max(ratio, 2e-3), 1e3)))


@inlined
def _bounded(value: float) -> float:
    return min(max(value, -FEATURE_BOUND), FEATURE_BOUND)


@kernel
def _describe_shop(data: OnlineData, floor: Floor, listed: Shortlist, features: Features, row: Singles) -> None:
    machines = data.shop.machine_count
    unit = mean_work(floor)
    outlook = floor.outlook
    mean_weight = floor.known_weight / floor.arrived
    electricity = floor.known_energy / floor.known_operations * outlook.scale if data.counts_electricity else 0.0
    money = electricity + mean_weight * unit
    features.per_hour = 1 / unit
    features.per_weight = 1 / max(mean_weight, LEAST_WEIGHT)
    features.per_money = 1 / money if electricity > 0 else 0.0
    backlog = overdue = 0.0
    for place in range(floor.open_count):
        job = floor.open_jobs[place]
        backlog += floor.op_work_left[floor.next_op[job]]
        overdue += 1.0 if slack_of(data, floor, job) < 0 else 0.0
    memory = ARRIVAL_MEMORY * unit
    recent_work = floor.recent_work * np.exp((floor.last_arrival - floor.now) / memory)
    row[QUEUE] = _logarithm(1 + floor.queued_count / machines)
    row[BACKLOG] = _logarithm(1 + backlog / (machines * unit)) - 1
    row[FREE_MACHINES] = listed.free_count / machines
    row[OVERDUE_SHARE] = overdue / floor.open_count
    row[ARRIVAL_RATE] = _squashed(recent_work / (memory * machines))
    row[ELECTRICITY_SHARE] = electricity * features.per_money
    row[PRICE_LEVEL] = row[PRICE_TREND] = 0.0
    if electricity > 0:
        row[PRICE_LEVEL] = _squashed((outlook.price[0] - outlook.paid[DAY] / DAY) / outlook.scale)
        row[PRICE_TREND] = _squashed((outlook.paid[_SOON + 1] / (_SOON + 1) - outlook.price[0]) / outlook.scale)


@kernel
def _look_at_machines(data: OnlineData, floor: Floor, listed: Shortlist, features: Features) -> None:
    """Estimate when each machine is free, and how much the next operations of the running jobs want the free ones."""
    shop = data.shop
    for place in range(listed.free_count):
        features.coming[listed.free_machines[place]] = features.urgent_coming[listed.free_machines[place]] = 0.0
    for machine in range(shop.machine_count):
        if is_free(floor, machine):
            features.lag[machine] = (next_open(shop, machine, floor.now) - floor.now) * features.per_hour
            continue
        lag = (floor.expected_end[machine] - floor.now) * features.per_hour
        lag = lag if lag > 0 else _LEAST_LAG
        if floor.is_down[machine]:  # how long a repair has lasted says nothing of the rest
            lag = max(lag, data.mean_repair * features.per_hour)
        features.lag[machine] = lag
        op = floor.running[machine]
        if op != NONE and shop.job_successor[op] != NONE:
            share = 1 / (machine_count_of(data, op + 1) * (1 + 2 * lag))
            urgency = urgency_of(data, floor, shop.op_job[op]) * features.per_weight
            for place in range(listed.free_count):
                other = listed.free_machines[place]
                if shop.option_on[op + 1, other] != NONE:
                    features.coming[other] += share
                    features.urgent_coming[other] += share * urgency


@kernel
def _describe_job(data: OnlineData, floor: Floor, features: Features, op: int, row: Singles) -> None:
    shop = data.shop
    job = shop.op_job[op]
    per_hour = features.per_hour
    work = floor.op_work[op] * per_hour
    work_left = floor.op_work_left[op] * per_hour
    slack = slack_of(data, floor, job) * per_hour
    row[WORK] = _logarithm(work)
    row[WORK_LEFT] = _logarithm(work_left) - 1
    row[WORK_AHEAD] = _logarithm(work_left + 2 * work) - 1.5
    row[OPERATIONS_LEFT] = _logarithm(shop.job_first_op[job + 1] - op) - 1
    row[WEIGHT] = _logarithm(data.job_weight[job] * features.per_weight) if floor.known_weight > 0 else 0.0
    row[SLACK] = _bounded(max(slack, 0.0) / SLACK_UNIT)
    row[SIGNED_SLACK] = _squashed(slack)
    row[SLACK_RATIO] = _bounded(max(slack, 0.0) / max(work_left, 1e-3))
    row[TIME_TO_DUE] = _bounded((slack + work_left) / SLACK_UNIT)
    row[URGENCY] = _squashed(urgency_of(data, floor, job) * features.per_weight)
    row[QUEUE_TIME] = _squashed((floor.now - max(floor.job_end[job], shop.now)) * per_hour)
    row[INFLEXIBILITY] = 1 / machine_count_of(data, op)
    row[INFLEXIBILITY_LEFT] = _squashed(floor.op_inflexibility_left[op])
    row[NEXT_INFLEXIBILITY] = row[NEXT_QUEUE] = row[NEXT_MACHINES] = 0.0
    if shop.job_successor[op] != NONE:
        shortest = np.inf
        chances = 0.0
        for option in range(shop.op_first_option[op + 1], shop.op_first_option[op + 2]):
            machine = shop.option_machine[option]
            busy = max(features.lag[machine] - work, 0.0)
            shortest = min(shortest, busy + max(floor.queued_work[machine], 0.0) * per_hour)
            chances += 1 / (1 + busy)
        row[NEXT_INFLEXIBILITY] = 1 / machine_count_of(data, op + 1)
        row[NEXT_QUEUE] = _squashed(shortest)
        row[NEXT_MACHINES] = _squashed(1 / chances)


@kernel
def _describe_machine(data: OnlineData, floor: Floor, listed: Shortlist, features: Features, action: int) -> None:
    shop = data.shop
    row = features.rows[action]
    op = listed.op[action]
    mode = listed.mode[action]
    machine = shop.mode_machine[mode]
    per_hour = features.per_hour
    soonest = _NO_OTHER_MACHINE
    chances = 0.0
    for option in range(shop.op_first_option[op], shop.op_first_option[op + 1]):
        if shop.option_machine[option] != machine:
            lag = features.lag[shop.option_machine[option]]
            soonest = min(soonest, lag)
            chances += 1 / (1 + 2 * lag)
    share = 1 / machine_count_of(data, op)
    own_urgency = share * urgency_of(data, floor, shop.op_job[op])
    hours = shop.mode_hours[mode]
    least_hours = shop.mode_hours[fastest_mode(shop, shop.mode_option[mode])]
    row[OTHER_MACHINE_LAG] = _squashed(2 * soonest)
    row[OTHER_MACHINES] = _squashed(chances)
    row[DEMAND] = _squashed(2 * max(listed.demand[machine] - share, 0.0))
    row[URGENT_DEMAND] = _squashed(2 * max(listed.urgent_demand[machine] - own_urgency, 0.0) * features.per_weight)
    row[COMING_DEMAND] = _squashed(2 * features.coming[machine])
    row[URGENT_COMING_DEMAND] = _squashed(2 * features.urgent_coming[machine])
    row[EXTRA_WORK] = _squashed((least_hours - floor.op_work[op]) * per_hour)
    row[DELAY] = _squashed((listed.start[action] - floor.now) * per_hour)
    pause = (listed.end[action] - listed.start[action] - hours) * per_hour
    row[PAUSE] = _squashed(pause) if pause > 1e-6 else 0.0
    row[SLOWNESS] = _squashed((hours - least_hours) * per_hour)


@kernel
def _describe_money(data: OnlineData, floor: Floor, listed: Shortlist, features: Features, action: int) -> None:
    shop = data.shop
    outlook = floor.outlook
    row = features.rows[action]
    op = listed.op[action]
    mode = listed.mode[action]
    hours = shop.mode_hours[mode]
    energy = hours * shop.mode_power[mode]
    stake = energy * features.per_money
    price = expected_price(outlook, listed.start[action], listed.end[action])
    spare_until = floor.now - outlook.hour + max(slack_of(data, floor, shop.op_job[op]), 0.0)
    last_hour = int(min(spare_until, data.longest_wait, HOURS_AHEAD - 1))
    row[EXTRA_ENERGY] = _squashed((energy - floor.op_energy[op]) * price * features.per_money)
    row[IDLE_COST] = _squashed(shop.idle_power[shop.mode_machine[mode]] * hours * price * features.per_money)
    row[POWER] = _squashed(shop.mode_power[mode] * floor.known_work / floor.known_energy - 1)
    row[CHEAPER_HOURS] = outlook.cheaper[last_hour] / (last_hour + 1)
    row[SAVING_SOON] = _squashed(4 * stake * (price - outlook.lowest[_SOON]))
    row[SAVING_IN_SLACK] = _squashed(4 * stake * (price - outlook.lowest[last_hour]))
    row[ABOVE_SLACK_MEAN] = _squashed(4 * stake * (price - outlook.paid[last_hour + 1] / (last_hour + 1)))
    row[ABOVE_COMING_MEAN] = _squashed(4 * stake * (price - outlook.paid[_COMING] / _COMING))


@inlined
def _fill(row: Singles, source: Singles, first: int, stop: int) -> None:
    for feature in range(first, stop):
        row[feature] = source[feature]


@inlined
def _blank(row: Singles, first: int) -> None:
    for feature in range(first, ONLINE_FEATURE_COUNT):
        row[feature] = 0.0


@separate
def describe(data: OnlineData, floor: Floor, listed: Shortlist, features: Features) -> None:
    """Write the rows of the listed actions, and blank all others."""
    rows = features.rows
    for action in range(listed.count, features.filled):
        _blank(rows[action], 0)
    features.filled = listed.count
    rows[WAIT, AVAILABLE] = rows[WAIT, IS_WAIT] = 1.0 if listed.may_wait else 0.0
    if listed.count > FIRST_START:
        _describe_shop(data, floor, listed, features, rows[FIRST_START])
        _look_at_machines(data, floor, listed, features)
    for action in range(FIRST_START, listed.count):
        row = rows[action]
        row[AVAILABLE] = 1.0
        _fill(row, rows[FIRST_START], QUEUE, WORK)
        alike = FIRST_START
        while listed.op[alike] != listed.op[action]:
            alike += 1
        if alike < action:
            _fill(row, rows[alike], WORK, OTHER_MACHINE_LAG)
        else:
            _describe_job(data, floor, features, listed.op[action], row)
        _describe_machine(data, floor, listed, features, action)
        if features.per_money > 0:
            _describe_money(data, floor, listed, features, action)
        else:
            _blank(row, EXTRA_ENERGY)
