"""What each name of `--algorithm` stands for."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

from fjsp_gym import InputError
from fjsp_gym.problem.errors import brief, located, one_of

_PAPER_LOOP = "fjsp_agents.search.eda_dqn:EdaDqn"


class Algorithm(NamedTuple):
    path: str  # of its Search, which is imported when it is chosen
    takes_policy: bool = True
    settings: Mapping[str, Any] = {}  # that make it an ablation
    policy: str | None = None

    @property
    def search(self) -> Any:
        module, name = self.path.split(":")
        return getattr(import_module(module), name)


_ALGORITHMS = {
    "eda-dqn-plus": Algorithm("fjsp_agents.search.plus.loop:EdaDqnPlus"),
    "eda-dqn": Algorithm(_PAPER_LOOP),
    "milp": Algorithm("fjsp_agents.exact.milp:Milp"),
    "hmoead": Algorithm("fjsp_agents.baselines.hmoead:Hmoead", takes_policy=False),
    "tpm": Algorithm("fjsp_agents.baselines.tpm:Tpm", takes_policy=False),
    "beg-nsga2": Algorithm("fjsp_agents.baselines.beg_nsga2:BegNsga2", takes_policy=False),
    "nsga2": Algorithm("fjsp_agents.baselines.nsga2:Nsga2", takes_policy=False),
    "r-init": Algorithm(_PAPER_LOOP, settings={"initialisation": "random"}),
    "neda-dqn": Algorithm(_PAPER_LOOP, settings={"eda": False}),
    "eda-ndqn": Algorithm(_PAPER_LOOP, takes_policy=False, settings={"steps": 0}),
    "eda-rdqn": Algorithm(_PAPER_LOOP, takes_policy=False, policy="random"),
}
ALGORITHMS = tuple(_ALGORITHMS)
DEFAULT_ALGORITHM = "eda-dqn-plus"


def choose_algorithm(name: str, settings: Mapping[str, Any] | None, has_policy: bool) -> Algorithm:
    """Validate a choice, and return the algorithm with all its settings."""
    one_of("algorithm", name, ALGORITHMS)
    algorithm, given = _ALGORITHMS[name], dict(settings or {})
    if has_policy and not algorithm.takes_policy:
        raise InputError(f"{name} takes no policy; leave the policy out, or choose eda-dqn or eda-dqn-plus")
    model = algorithm.search.Settings
    with located("settings"):
        for key, value in algorithm.settings.items():
            if given.setdefault(key, value) != value:
                raise InputError(f"{key}: is {value!r} in {name}, not {brief(given[key])}; eda-dqn takes any")
        model.from_dict(given)
    return algorithm._replace(settings=given)
