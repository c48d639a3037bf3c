"""What each name of `--algorithm` stands for."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID, SEARCH_V1_ENV_ID
from fjsp_agents.request import Request
from fjsp_agents.solvers.base import Solver
from fjsp_gym import InputError
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.problem.errors import brief, located, one_of

_PAPER_LOOP = "fjsp_agents.solvers.eda_dqn.solver:EdaDqn"


class Algorithm(NamedTuple):
    path: str  # of its Solver, which is imported when it is chosen
    environment: str | None = None  # of the policy that it runs by default
    most_policies: int = 0
    settings: Mapping[str, Any] = {}  # that make it an ablation
    policy: str | None = None
    adopts_baseline: bool = False  # the published algorithms return only what they find themselves

    @property
    def solver_class(self) -> Any:
        module, name = self.path.split(":")
        return getattr(import_module(module), name)

    def require_environment(self, name: str, environment: str) -> None:
        """Refuse a policy of another environment, if the algorithm takes only one."""
        _require_offline(environment)
        if self.most_policies == 1 and environment != self.environment:
            raise InputError(f"the policy is for {environment}, but {name} needs one of {self.environment}")

    def new_solver(self, request: Request, policies: Sequence[Policy]) -> Solver:
        for policy in policies:
            _require_offline(policy.environment)
        return self.solver_class(request, *policies)


def _require_offline(environment: str) -> None:
    if environment == ONLINE_ENV_ID:
        raise InputError(
            f"the policy is for {ONLINE_ENV_ID}, which no solver runs; play it with play_online(), or score it with "
            "fjsp evaluate or fjsp benchmark"
        )


_ALGORITHMS = {
    "eda-dqn-plus": Algorithm(
        "fjsp_agents.solvers.default.solver:EdaDqnPlus", SEARCH_V1_ENV_ID, most_policies=3, adopts_baseline=True
    ),
    "eda-dqn": Algorithm(_PAPER_LOOP, ENV_ID, most_policies=1),
    "milp": Algorithm("fjsp_agents.solvers.milp.solver:Milp", SEARCH_ENV_ID, most_policies=3, adopts_baseline=True),
    "hmoead": Algorithm("fjsp_agents.solvers.baselines.hmoead:Hmoead"),
    "tpm": Algorithm("fjsp_agents.solvers.baselines.tpm:Tpm"),
    "beg-nsga2": Algorithm("fjsp_agents.solvers.baselines.beg_nsga2:BegNsga2"),
    "nsga2": Algorithm("fjsp_agents.solvers.baselines.nsga2:Nsga2"),
    "r-init": Algorithm(_PAPER_LOOP, ENV_ID, most_policies=1, settings={"initialisation": "random"}),
    "neda-dqn": Algorithm(_PAPER_LOOP, ENV_ID, most_policies=1, settings={"eda": False}),
    "eda-ndqn": Algorithm(_PAPER_LOOP, ENV_ID, settings={"steps": 0}),
    "eda-rdqn": Algorithm(_PAPER_LOOP, ENV_ID, policy="random"),
    "dispatch": Algorithm(
        "fjsp_agents.solvers.dispatch:Dispatch", DISPATCH_ENV_ID, most_policies=1, adopts_baseline=True
    ),
    "eda-dqn-tuned": Algorithm("fjsp_agents.solvers.eda_dqn.solver:TunedEdaDqn", ENV_ID, most_policies=1),
}
ALGORITHMS = tuple(_ALGORITHMS)
"""The names that `solve` takes as its `algorithm`. The first, `eda-dqn-plus`, is the default solver."""
DEFAULT_ALGORITHM = "eda-dqn-plus"
TUNED_LOOP = "eda-dqn-tuned"


def algorithm_for(environment: str) -> str:
    """Name the algorithm that rests most on a policy of an environment."""
    return {ENV_ID: TUNED_LOOP, DISPATCH_ENV_ID: "dispatch"}.get(environment, DEFAULT_ALGORITHM)


def choose_algorithm(name: str, settings: Mapping[str, Any] | None, policies: int) -> Algorithm:
    """Validate a choice, and return the algorithm with all its settings."""
    one_of("algorithm", name, ALGORITHMS)
    algorithm = _ALGORITHMS[name]
    given = dict(settings or {})
    if policies > algorithm.most_policies > 0:
        raise InputError(f"{name} takes no more policies than {algorithm.most_policies}, but got {policies}")
    if policies > algorithm.most_policies:
        raise InputError(f"{name} takes no policy; leave the policy out, or choose eda-dqn or eda-dqn-plus")
    model = algorithm.solver_class.Settings
    with located("settings"):
        for key, value in algorithm.settings.items():
            if given.setdefault(key, value) != value:
                raise InputError(f"{key}: is {value!r} in {name}, not {brief(given[key])}; eda-dqn takes any")
        model.from_dict(given)
    return algorithm._replace(settings=given)
