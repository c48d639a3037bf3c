"""What dispatching looks up about an instance, worked out once. *Work* is hours at a machine's top speed."""

import numpy as np

from fjsp_gym.kernels.calendars import ALWAYS_OPEN
from fjsp_gym.kernels.horizon import default_horizon
from fjsp_gym.kernels.problem_data import NONE, ProblemData, problem_data_of
from fjsp_gym.kernels.runtime.arrays import Floats, Floats2, Ints, Ints2, ints
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.problem.caching import once_per_instance
from fjsp_gym.problem.errors import InputError
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.price_curve import price_curve
from fjsp_gym.problem.tariff import Tariff

MOST_PRICE_CLASSES = 12
_STREAM_JOBS = 24  # that a shop may release later, with due dates, and not count as a stream of orders
_BINDING_WEIGHT = 4.0
_CELLS = (96, 4096)  # the least and the most, in the table of price classes
_LEAST_SPAN = 1000.0  # hours
_DEAR_LATENESS = 0.1  # an hour late, against an hour of work
_PRICE_FLOOR = 0.02  # of the typical price: the load plan takes lower prices for this, so that work always has a price


class DispatchData(Struct):
    shop: ProblemData
    option_work: Floats
    option_energy: Floats  # at top speed
    op_work: Floats  # on its quickest machine
    op_energy: Floats  # on its most frugal machine
    op_tail: Floats  # the work of the operations after it in its job
    mean_work: float
    mean_energy: float
    mean_setup: Floats  # [machine]
    mean_transport: float
    job_target: Floats  # its due date if that is binding, or dear enough to be worth speeding up for; else infinite
    job_weight: Floats  # its late cost over the mean, and more for a binding due date
    last_release: float
    is_order_stream: bool  # whether many jobs with due dates are released after the first

    # Per machine, from its slowest speed on, and relative to its top speed and its highest power.
    speed: Floats2
    power: Floats2
    speed_count: Ints

    # Hours fall into classes by their price, smoothed over an operation's length. The table repeats after `span`.
    # It counts the hours of `timing.clock`.
    typical_price: float
    class_price: Floats  # rising
    class_hours: Floats2  # [cell, class] from hour 0 to the cell's beginning
    span: float
    next_cheaper_step: Ints  # [step of the tariff] how many steps on the price is first lower, or NONE

    # A machine's supply curve: each increment raises its speed in the hours of one class. The cheapest come first.
    increment_price: Floats2  # per unit of work
    increment_speed: Floats2
    increment_class: Ints2
    increment_count: Ints


@once_per_instance
def dispatch_data_of(instance: Instance) -> DispatchData:
    shop = problem_data_of(instance)
    machines = instance.machines
    if shop.site.is_metered:
        raise InputError(
            f"dispatching does not model the site that {instance.name or 'the instance'} has, with its power limit, "
            "demand charge or generation; choose another algorithm or environment, such as the default solver"
        )
    speed_count = np.array([len(machine.speeds) for machine in machines], np.int32)
    speed, power = np.zeros((2, len(machines), speed_count.max()))
    for k, machine in enumerate(machines):
        order = np.argsort(machine.speeds, kind="stable")
        speed[k, : len(order)] = np.take(machine.speeds, order) / max(machine.speeds)
        power[k, : len(order)] = np.take(machine.power, order) / (max(machine.power) or 1.0)

    option_work = shop.mode_hours[shop.option_first_mode[1:] - 1]
    option_energy = option_work * np.maximum.reduceat(shop.mode_power, shop.option_first_mode[:-1])
    op_work, op_energy = (np.minimum.reduceat(each, shop.op_first_option[:-1]) for each in (option_work, option_energy))
    done = np.cumsum(op_work)
    mean_work = _or_one(op_work.mean())

    span, prices = _smoothed_prices(_open_tariff(instance.tariff, shop), shop, mean_work / np.sqrt(speed[:, 0].mean()))
    typical_price = _or_one(np.abs(prices).mean())
    class_price, class_hours = _price_classes(prices, span)
    class_price = np.maximum(class_price, _PRICE_FLOOR * typical_price)
    curves = [_supply_curve(s[:n], p[:n], class_price) for s, p, n in zip(speed, power, speed_count, strict=True)]
    increments = np.zeros((3, len(machines), max(curve.shape[1] for curve in curves)))
    for k, curve in enumerate(curves):
        increments[:, k, : curve.shape[1]] = curve
    is_dear = shop.job_late_cost * mean_work > _DEAR_LATENESS * typical_price * op_energy.mean()
    mean_late_cost = shop.job_late_cost.sum() / max(np.count_nonzero(shop.job_late_cost), 1)
    is_released_later = shop.job_release > max(shop.job_release.min(), shop.now)
    return DispatchData(
        shop=shop,
        option_work=option_work,
        option_energy=option_energy,
        op_work=op_work,
        op_energy=op_energy,
        op_tail=done[shop.job_first_op[1:] - 1][shop.op_job] - done,
        mean_work=mean_work,
        mean_energy=_or_one(op_energy.mean()),
        mean_setup=_mean_setups(shop),
        mean_transport=shop.transport_table[1:].mean(),
        job_target=np.where(shop.is_binding | is_dear, shop.job_due, np.inf),
        job_weight=np.where(shop.is_binding, _BINDING_WEIGHT, shop.job_late_cost / _or_one(mean_late_cost)),
        last_release=shop.job_release.max(),
        is_order_stream=int(np.sum(is_released_later & np.isfinite(shop.job_due))) > _STREAM_JOBS,
        speed=speed,
        power=power,
        speed_count=speed_count,
        typical_price=typical_price,
        class_price=class_price,
        class_hours=class_hours,
        span=span,
        next_cheaper_step=_next_cheaper_steps(instance.tariff),
        increment_price=increments[0],
        increment_speed=increments[1],
        increment_class=increments[2].astype(np.int32),
        increment_count=np.array([curve.shape[1] for curve in curves], np.int32),
    )


def _or_one(scale: float) -> float:
    return float(scale) if scale > 1e-100 else 1.0


def _mean_setups(shop: ProblemData) -> Floats:
    pairs = shop.job_count**2
    offsets = zip(shop.setup_offset, shop.setup_stride, strict=True)
    return np.array([shop.setup_table[at : at + pairs].mean() if stride else 0.0 for at, stride in offsets])


def _open_tariff(tariff: Tariff, shop: ProblemData) -> Tariff:
    """Return the prices of the hours that matter, without those in which the whole shop is closed."""
    if shop.shop_calendar == ALWAYS_OPEN:
        return tariff
    edges, prices = price_curve(tariff, max(3 * default_horizon(shop, 0), _LEAST_SPAN))
    edges = shop.clock(edges)
    is_open = np.diff(edges) > 1e-9
    if edges[-1] < 1e-3:
        return tariff
    starts = edges[:-1][is_open]
    return Tariff(starts=(0.0, *starts[1:].tolist()), prices=prices[is_open].tolist(), end=edges[-1])


def _smoothed_prices(tariff: Tariff, shop: ProblemData, hours: float) -> tuple[float, Floats]:
    """Return the span of hours that matter, and in even cells of it the mean price of a run of `hours`."""
    span = tariff.end if tariff.repeat else min(tariff.end, max(6 * default_horizon(shop, 0), _LEAST_SPAN))
    cells = int(np.clip(4 * span / hours, *_CELLS))
    edges = np.array([*tariff.starts, tariff.end])
    paid = np.concatenate([[0.0], np.cumsum(np.diff(edges) * tariff.prices)])
    ends = (np.arange(cells) + 0.5) * span / cells + np.array([[-0.5], [0.5]]) * max(hours, 1e-6 * span)
    if not tariff.repeat:
        ends = np.clip(ends, 0, tariff.end)
    cycles = ends // tariff.end * tariff.repeat
    low, high = cycles * paid[-1] + np.interp(ends - cycles * tariff.end, edges, paid)
    return float(span), (high - low) / (ends[1] - ends[0])


def _price_classes(prices: Floats, span: float) -> tuple[Floats, Floats2]:
    prices = prices.astype(np.float32).astype(np.float64)  # rounding noise must not split a class
    shares = (np.arange(1, MOST_PRICE_CLASSES) / MOST_PRICE_CLASSES) ** 1.6  # finer where work is put: at low prices
    edges = np.quantile(prices, shares, method="lower")
    _, classes = np.unique(
        np.searchsorted(edges, prices) + np.searchsorted(edges, prices, "right"), return_inverse=True
    )
    if classes.max() >= MOST_PRICE_CLASSES:  # no price is so common that it needs a class to itself
        _, classes = np.unique(np.searchsorted(edges, prices), return_inverse=True)
    hours = np.zeros((len(prices) + 1, classes.max() + 1))
    hours[1 + np.arange(len(prices)), classes] = span / len(prices)
    return np.bincount(classes, prices) / np.bincount(classes), np.cumsum(hours, axis=0)


def _supply_curve(speed: Floats, power: Floats, class_price: Floats) -> Floats2:
    """Return rows of price, speed and class: the sides of the lower convex hull of power over speed, per class."""
    slopes = []
    gains = []
    at_speed = 0.0
    at_power = 0.0
    while (faster := np.flatnonzero(speed > at_speed)).size:
        rises = (power[faster] - at_power) / (speed[faster] - at_speed)
        corner = faster[rises.argmin()]
        slopes.append(rises.min())
        gains.append(speed[corner] - at_speed)
        at_speed, at_power = speed[corner], power[corner]
    classes, sides = np.indices((len(class_price), len(slopes))).reshape(2, -1)
    curve = np.array([class_price[classes] * np.take(slopes, sides), np.take(gains, sides), classes])
    return curve[:, np.argsort(curve[0], kind="stable")]


def _next_cheaper_steps(tariff: Tariff) -> Ints:
    prices = tariff.prices * (1 + tariff.repeat)
    distance = ints(len(prices)) + NONE
    waiting = [0]
    for step, price in enumerate(prices):
        while waiting and prices[waiting[-1]] > price:
            dearer = waiting.pop()
            distance[dearer] = step - dearer
        waiting.append(step)
    return distance[: len(tariff.prices)]
