"""The settings of a training run: the format `fjsp-training`, and the presets.

Version 2 adds two environments, the agent `es` and their keys. Version 3 adds `env.weighted`, `suite_like_shops`, the
reward `root`, `es.start_from`, `dqn.return_steps`, `dqn.last_learning_rate`, and FJSPOnline-v0 with its keys. A run is
written in the oldest version that has all its keys.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fjsp_agents.policies.policy import PAPER_MU
from fjsp_agents.policies.search_spaces import FIRST_ENV_IDS, SEARCH_ENV_IDS, STANDARD_PARTS
from fjsp_agents.presets import config_path, read_config
from fjsp_agents.solvers.algorithms import TUNED_LOOP
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.envs.online.parts import DEFAULT_CANDIDATES, OnlineParts
from fjsp_gym.envs.registration import DISPATCH_ENV_ID, ENV_ID, ONLINE_ENV_ID
from fjsp_gym.formats.documents import body_of
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import located, one_of
from fjsp_gym.problem.model import Amount, Count, Index, Model, Positive, Share, written_unless
from fjsp_gym.problem.scenarios import SCENARIOS, Scenario

FORMATS = tuple(f"fjsp-training/{version}" for version in (1, 2, 3))
AGENTS = ("dqn", "sb3-dqn", "ppo", "es")


_ENVIRONMENTS_OF_KEY = {
    **dict.fromkeys(("env", "population_generations", "reward", "mu_candidates"), (ENV_ID,)),
    "mu": (ENV_ID, *SEARCH_ENV_IDS),
    "objective": (DISPATCH_ENV_ID,),
    "online": (ONLINE_ENV_ID,),
}
_ROW_SCORING_ENV_IDS = (DISPATCH_ENV_ID, ONLINE_ENV_ID)


class DqnSettings(Model):
    """The defaults are those of the paper's Table II and Algorithm 6."""

    epsilon: Share = 0.5
    epsilon_steps: Index = 0  # over which ε falls from 1 to `epsilon`
    memory: Annotated[Count, Field(le=10_000_000)] = 1000
    discount: Share = 0.9
    batch_size: Count = 32
    tau: Share = 0.01
    learning_rate: Positive = 0.001
    last_learning_rate: Positive | None = written_unless(None)  # to which it falls in a straight line
    minibatches: Count = 1  # per step of the vector environment
    step_per_sample: bool = True  # else one gradient step per minibatch
    bootstrap_on_truncation: bool = False
    return_steps: Annotated[Count, Field(le=1000)] = written_unless(1)  # whose rewards a target adds up

    @model_validator(mode="after")
    def _returns_end_with_episodes(self) -> Self:
        if self.return_steps > 1 and self.bootstrap_on_truncation:
            raise ValueError("return_steps above 1 needs bootstrap_on_truncation to be false")
        return self


class EnvSettings(Model):
    """These are passed to FJSPTou-v0."""

    max_episode_steps: Count = 20
    strategy: Literal["slow", "fast", "random"] | None = None
    strict_reward: bool = False
    undo_dominated: bool = False
    weighted: bool = Field(default=False, exclude_if=lambda weighted: not weighted)


class SearchSettings(Model):
    """These ranges are passed to FJSPSearch."""

    work: tuple[Positive, Positive] = (2e7, 2e7)
    reach: tuple[Positive, Positive] = (1, 1)


class EsSettings(Model):
    shops: Annotated[Count, Field(le=1000)] = 16  # per generation
    pairs: Annotated[Count, Field(le=1000)] = 4  # of mirrored perturbations, per shop
    sigma: Positive = 0.07
    learning_rate: Positive = 0.02  # it falls to a twentieth over the run
    makespan_share: Share = 0.17  # of the shops, on which the makespan alone counts
    extend: str | None = None  # a policy to start from, of which only the features that plain shops lack are trained
    start_from: str | None = written_unless(None)  # a policy to start from, of which all weights are trained


class OnlineSettings(Model):
    """Each scenario is a name or a dictionary. One that is listed twice is drawn twice as often."""

    scenarios: tuple[str | Scenario, ...] = ("stream-0.85",)  # on the machines of the public benchmark
    shop_scenarios: tuple[str | Scenario, ...] = ()  # on `instances` and the drawn shops
    objective: Literal["cost", "tardiness", "flow_time"] = "cost"
    candidates: Annotated[Count, Field(le=1024)] = DEFAULT_CANDIDATES
    wait_penalty: Amount = 0.0  # on the reward that PPO or the DQN sees for a wait

    @field_validator("scenarios", "shop_scenarios", mode="before")
    @classmethod
    def _each_is_a_scenario(cls, given: Any) -> Any:
        """Read each by its kind, since Pydantic would report a wrong dictionary as being no text."""
        if not isinstance(given, list | tuple):
            return given
        for each in given:
            if isinstance(each, str):
                one_of("scenario", each, list(SCENARIOS))
        return [Scenario.from_dict(each) if isinstance(each, dict) else each for each in given]

    @model_validator(mode="after")
    def _has_a_scenario(self) -> Self:
        if not (self.scenarios or self.shop_scenarios):
            raise ValueError("needs at least one of scenarios and shop_scenarios")
        return self


class TrainingSettings(Model):
    environment: Literal["FJSPTou-v0", "FJSPSearch-v0", "FJSPSearch-v1", "FJSPDispatch-v0", "FJSPOnline-v0"] = (
        "FJSPTou-v0"
    )
    agent: Literal["dqn", "sb3-dqn", "ppo", "es"] = "dqn"
    steps: Count = 200  # transitions in all
    seed: Annotated[Index, Field(lt=2**32)] = 0
    instances: tuple[str, ...] = Field(default=("10J5M",), min_length=1)
    varied_shops: Annotated[Index, Field(le=1000)] = 0  # drawn shops of several kinds, beside `instances`
    uneven_shops: Annotated[Index, Field(le=1000)] = 0  # likewise, with many machines and bottlenecks
    dispatch_shops: Annotated[Index, Field(le=10_000)] = 0  # likewise, of the widest mix
    working_shops: Annotated[Index, Field(le=10_000)] = 0  # likewise, with calendars and orders
    suite_like_shops: Annotated[Index, Field(le=1000)] = 0  # likewise, of the benchmark suite's kinds
    envs: Count = 1
    env: EnvSettings = EnvSettings()
    search: SearchSettings = SearchSettings()
    population_generations: Index = 0  # above 0, episodes start from runs of the paper's loop of this length
    reward: Literal["area", "front", "root"] = "area"
    reward_scale: Positive = 1.0  # on what the agent sees, not on the logs
    hidden: tuple[Annotated[Count, Field(le=4096)], ...] = Field(default=(20, 20), max_length=16)
    mu: Amount = PAPER_MU  # of the softmax that the saved policy applies to Q-values or to PPO's logits
    mu_candidates: tuple[Amount, ...] = ()  # of which the paper's loop picks the best after training
    dqn: DqnSettings = DqnSettings()
    es: EsSettings = EsSettings()
    objective: Literal["cost", "makespan"] = "cost"  # of FJSPDispatch-v0
    online: OnlineSettings = OnlineSettings()
    sb3: dict[str, Any] = Field(default_factory=dict)  # arguments of Stable-Baselines3's DQN or PPO

    @model_validator(mode="after")
    def _fit_the_environment(self) -> Self:
        for key, environments in _ENVIRONMENTS_OF_KEY.items():
            if (
                self.environment not in environments
                and getattr(self, key) != TrainingSettings.model_fields[key].default
            ):
                raise ValueError(f"{key}: applies to {' and '.join(environments)} only; leave it out")
        if self.agent == ("sb3-dqn" if self.environment in _ROW_SCORING_ENV_IDS else "es"):
            raise ValueError(f"agent: {self.agent} cannot train on {self.environment}; choose dqn or ppo")
        if self.agent != "es" and self.online.scenarios and self.online.shop_scenarios:
            raise ValueError("online: only es trains on both scenarios and shop_scenarios; make one of them []")
        return self

    def document(self) -> dict[str, Any]:
        """Return the settings as a file holds them: without those of other agents, in the oldest format that fits."""
        unused = {"dqn", "sb3", "es"} - {self.agent if self.agent in ("dqn", "es") else "sb3"}
        if self.environment in _ROW_SCORING_ENV_IDS:
            unused |= {
                key for key, environments in _ENVIRONMENTS_OF_KEY.items() if self.environment not in environments
            }
        else:
            unused |= {"objective", "online"}
        unused |= {key for key in ("dispatch_shops", "working_shops", "suite_like_shops") if not getattr(self, key)}
        used = {key: value for key, value in self.to_dict().items() if key not in unused}
        return {"format": FORMATS[self._version - 1], **used}

    @property
    def _version(self) -> int:
        is_for_tuned_loop = self.env.weighted or self.reward == "root" or self.suite_like_shops
        has_later_keys = self.es.start_from or self.dqn.return_steps > 1 or self.dqn.last_learning_rate
        if is_for_tuned_loop or has_later_keys or self.environment == ONLINE_ENV_ID:
            return 3
        return 2 if self.dispatch_shops or self.working_shops or self.environment not in FIRST_ENV_IDS else 1

    @property
    def loop(self) -> str:
        """The algorithm that a policy of FJSPTou-v0 is trained for."""
        return TUNED_LOOP if self.env.weighted else "eda-dqn"

    @property
    def parts(self) -> Parts:
        if self.environment == ONLINE_ENV_ID:
            return OnlineParts(candidates=self.online.candidates)
        return STANDARD_PARTS[self.environment]


def read_settings(source: StrPath | Mapping[str, Any], **defaults: Any) -> TrainingSettings:
    """Read a YAML file, a preset by its name, or a dictionary. `defaults` fill in keys that it leaves out."""
    if isinstance(source, Mapping):
        return TrainingSettings.from_dict(body_of({"format": FORMATS[0], **defaults, **source}, *FORMATS))
    path = config_path("train", source)
    with located(source):
        return read_settings(read_config(path), **defaults)
