"""The paper's nine actions as a descent under a deadline."""

from fjsp_agents.search.operators.board import NOISE, Board, decode_plan
from fjsp_gym.kernels.actions import act
from fjsp_gym.kernels.plan import Plan, Room, decode, load_genes, new_plan
from fjsp_gym.kernels.reward import trend
from fjsp_gym.kernels.runtime.jit import kernel
from fjsp_gym.kernels.runtime.struct import Struct
from fjsp_gym.kernels.shop import Shop
from fjsp_gym.kernels.survey import Survey, new_survey


class Trial(Struct):
    plan: Plan
    survey: Survey


def new_trial(shop: Shop) -> Trial:
    room = Room.of([shop])
    return Trial(plan=new_plan(room, waits=True), survey=new_survey(room))


@kernel
def repeat_action(board: Board, trial: Trial, action: int, work: int) -> None:
    """Try an action on the board's plan again and again, and keep what makes it cheaper, or faster at equal cost."""
    shop, plan, tried, began = board.shop, board.plan, trial.plan, board.work
    for op in range(shop.op_count):  # those that wait by choice go on waiting; the others are free to move up
        waits = plan.start[op] > max(plan.arrival[op], plan.set_up[op]) + NOISE
        plan.not_before[op] = tried.not_before[op] = plan.start[op] if waits else 0.0
    trial.survey.has_path = trial.survey.has_gaps = False
    while board.work - began < work and act(shop, plan, trial.survey, action, board.rng, tried):
        decode(shop, tried)
        board.work += 2 * shop.op_count
        verdict = 2 * trend(plan.cost, tried.cost) + trend(plan.makespan, tried.makespan)
        if verdict < 0 and tried.makespan <= board.deadline + NOISE:
            load_genes(shop, plan, tried.sequence, tried.mode)
            decode_plan(board)
            trial.survey.has_path = trial.survey.has_gaps = False
