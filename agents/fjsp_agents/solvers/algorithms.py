"""What each name of `--algorithm` stands for."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

from fjsp_agents.policies.policy import Policy
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID
from fjsp_agents.request import Request
from fjsp_agents.solvers.base import Solver
from fjsp_gym import InputError
from fjsp_gym.envs.registration import ENV_ID
from fjsp_gym.problem.errors import brief, located, one_of

_PAPER_LOOP = "fjsp_agents.solvers.eda_dqn.solver:EdaDqn"


class Algorithm(NamedTuple):
    path: str  # of its Solver, which is imported when it is chosen
    environment: str | None = None  # of the policy that it runs by default
    takes_policy: bool = False
    settings: Mapping[str, Any] = {}  # that make it an ablation
    policy: str | None = None

    @property
    def solver_class(self) -> Any:
        module, name = self.path.split(":")
        return getattr(import_module(module), name)

    def new_solver(self, request: Request, policy: Policy | None) -> Solver:
        return self.solver_class(request, policy) if self.environment else self.solver_class(request)


_ALGORITHMS = {
    "eda-dqn-plus": Algorithm("fjsp_agents.solvers.default.solver:EdaDqnPlus", SEARCH_ENV_ID, takes_policy=True),
    "eda-dqn": Algorithm(_PAPER_LOOP, ENV_ID, takes_policy=True),
    "milp": Algorithm("fjsp_agents.solvers.milp.solver:Milp", SEARCH_ENV_ID, takes_policy=True),
    "hmoead": Algorithm("fjsp_agents.solvers.baselines.hmoead:Hmoead"),
    "tpm": Algorithm("fjsp_agents.solvers.baselines.tpm:Tpm"),
    "beg-nsga2": Algorithm("fjsp_agents.solvers.baselines.beg_nsga2:BegNsga2"),
    "nsga2": Algorithm("fjsp_agents.solvers.baselines.nsga2:Nsga2"),
    "r-init": Algorithm(_PAPER_LOOP, ENV_ID, takes_policy=True, settings={"initialisation": "random"}),
    "neda-dqn": Algorithm(_PAPER_LOOP, ENV_ID, takes_policy=True, settings={"eda": False}),
    "eda-ndqn": Algorithm(_PAPER_LOOP, ENV_ID, settings={"steps": 0}),
    "eda-rdqn": Algorithm(_PAPER_LOOP, ENV_ID, policy="random"),
}
ALGORITHMS = tuple(_ALGORITHMS)
"""The names that `solve` takes as its `algorithm`. The first, `eda-dqn-plus`, is the default solver."""
DEFAULT_ALGORITHM = "eda-dqn-plus"


def choose_algorithm(name: str, settings: Mapping[str, Any] | None, has_policy: bool) -> Algorithm:
    """Validate a choice, and return the algorithm with all its settings."""
    one_of("algorithm", name, ALGORITHMS)
    algorithm, given = _ALGORITHMS[name], dict(settings or {})
    if has_policy and not algorithm.takes_policy:
        raise InputError(f"{name} takes no policy; leave the policy out, or choose eda-dqn or eda-dqn-plus")
    model = algorithm.solver_class.Settings
    with located("settings"):
        for key, value in algorithm.settings.items():
            if given.setdefault(key, value) != value:
                raise InputError(f"{key}: is {value!r} in {name}, not {brief(given[key])}; eda-dqn takes any")
        model.from_dict(given)
    return algorithm._replace(settings=given)
