"""What the knowledge-based actions need to know of a plan: its critical path and its idle gaps."""

import numpy as np

from fjsp_gym.kernels.plan import Plan, Room
from fjsp_gym.kernels.runtime.arrays import Flags, Floats, Ints, ints
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import NONE, TOLERANCE, Shop, job_predecessor


class Survey(Struct):
    """Each half is worked out when first asked for. Whoever changes the plan clears both `has_` flags."""

    has_path: bool = False
    path_length: int = 0
    path: Ints  # from the last operation back
    is_critical: Flags  # [op]

    has_gaps: bool = False
    # A gap is named by the operation that it precedes. Each machine's gaps form a list from the latest back.
    last_gap: Ints  # [machine]
    earlier_gap: Ints  # [op]
    widest_gap: Floats  # [machine] from one operation's end to the next one's start

    scratch: Ints  # [op]


def new_survey(room: Room) -> Survey:
    return Survey(
        path=ints(room.ops),
        is_critical=np.zeros(room.ops, np.bool_),
        last_gap=ints(room.machines),
        earlier_gap=ints(room.ops),
        widest_gap=np.zeros(room.machines),
        scratch=ints(room.ops),
    )


@kernel
def find_critical_path(shop: Shop, plan: Plan, survey: Survey) -> None:
    """Follow whichever predecessor set each start, the machine's if both did (section II-F)."""
    if survey.has_path:
        return
    for i in range(survey.path_length):
        survey.is_critical[survey.path[i]] = False
    op = NONE
    for machine in range(shop.machine_count):
        if op == NONE and plan.machine_end[machine] == plan.makespan:
            op = plan.last_op[machine]
    length = 0
    while op != NONE:
        survey.path[length] = op
        survey.is_critical[op] = True
        length += 1
        before = plan.machine_predecessor[op]
        if before != NONE and plan.set_up[op] >= plan.start[op] - TOLERANCE:
            op = before
        elif plan.arrival[op] >= plan.start[op] - TOLERANCE:
            op = job_predecessor(shop, op)
        else:
            op = NONE
    survey.path_length, survey.has_path = length, True


@kernel
def find_gaps(shop: Shop, plan: Plan, survey: Survey) -> None:
    if survey.has_gaps:
        return
    for machine in range(shop.machine_count):
        survey.last_gap[machine] = later = NONE
        widest = 0.0
        op = plan.last_op[machine]
        while op != NONE:
            before = plan.machine_predecessor[op]
            if plan.start[op] > plan.set_up[op] + TOLERANCE:
                if later == NONE:
                    survey.last_gap[machine] = op
                else:
                    survey.earlier_gap[later] = op
                survey.earlier_gap[op], later = NONE, op
                widest = max(widest, plan.start[op] - (0.0 if before == NONE else plan.end[before]))
            op = before
        survey.widest_gap[machine] = widest
    survey.has_gaps = True
