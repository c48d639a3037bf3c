"""The settings of a training run: the format `fjsp-training/1`, and the presets."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fjsp_agents.policies.policy import PAPER_MU
from fjsp_agents.policies.search_spaces import SEARCH_ENV_ID, STANDARD_PARTS
from fjsp_agents.presets import config_path, read_config
from fjsp_gym.envs.improve.parts import Parts
from fjsp_gym.formats.documents import body_of
from fjsp_gym.formats.files import StrPath
from fjsp_gym.problem.errors import located
from fjsp_gym.problem.model import Amount, Count, Index, Model, Positive, Share

FORMAT = "fjsp-training/1"
AGENTS = ("dqn", "sb3-dqn", "ppo")


class DqnSettings(Model):
    """The defaults are Table II and Algorithm 6."""

    epsilon: Share = 0.5
    epsilon_steps: Index = 0  # over which ε falls from 1 to `epsilon`
    memory: Annotated[Count, Field(le=10_000_000)] = 1000
    discount: Share = 0.9
    batch_size: Count = 32
    tau: Share = 0.01
    learning_rate: Positive = 0.001
    minibatches: Count = 1  # per step of the vector environment
    step_per_sample: bool = True  # else one gradient step per minibatch
    bootstrap_on_truncation: bool = False


class EnvSettings(Model):
    """Arguments of FJSPTou-v0."""

    max_episode_steps: Count = 20
    strategy: Literal["slow", "fast", "random"] | None = None
    strict_reward: bool = False
    undo_dominated: bool = False


class SearchSettings(Model):
    """Arguments of FJSPSearch-v0, as ranges."""

    work: tuple[Positive, Positive] = (2e7, 2e7)
    reach: tuple[Positive, Positive] = (1, 1)


class TrainingSettings(Model):
    environment: Literal["FJSPTou-v0", "FJSPSearch-v0"] = "FJSPTou-v0"
    agent: Literal["dqn", "sb3-dqn", "ppo"] = "dqn"
    steps: Count = 200  # transitions in all
    seed: Annotated[Index, Field(lt=2**32)] = 0
    instances: tuple[str, ...] = Field(default=("10J5M",), min_length=1)
    varied_shops: Annotated[Index, Field(le=1000)] = 0  # drawn shops of several kinds, beside `instances`
    uneven_shops: Annotated[Index, Field(le=1000)] = 0  # likewise, with many machines and bottlenecks
    envs: Count = 1
    env: EnvSettings = EnvSettings()
    search: SearchSettings = SearchSettings()
    population_generations: Index = 0  # above 0, episodes start from runs of the paper's loop of this length
    reward: Literal["area", "front"] = "area"
    reward_scale: Positive = 1.0  # on what the agent sees, not on the logs
    hidden: tuple[Annotated[Count, Field(le=4096)], ...] = Field(default=(20, 20), max_length=16)
    mu: Amount = PAPER_MU  # of the softmax that the saved policy applies to Q-values or to PPO's logits
    mu_candidates: tuple[Amount, ...] = ()  # of which the paper's loop picks the best after training
    dqn: DqnSettings = DqnSettings()
    sb3: dict[str, Any] = Field(default_factory=dict)  # arguments of Stable-Baselines3's DQN or PPO

    @model_validator(mode="after")
    def _fit_the_environment(self) -> Self:
        if self.environment == SEARCH_ENV_ID:
            for key in ("env", "population_generations", "reward", "mu_candidates"):
                if getattr(self, key) != TrainingSettings.model_fields[key].default:
                    raise ValueError(f"{key}: applies to FJSPTou-v0 only; leave it out")
        return self

    @property
    def parts(self) -> Parts:
        return STANDARD_PARTS[self.environment]


def read_settings(source: StrPath | Mapping[str, Any]) -> TrainingSettings:
    """Read a YAML file, a preset by its name, or a dictionary."""
    if isinstance(source, Mapping):
        return TrainingSettings.from_dict(body_of({"format": FORMAT, **source}, FORMAT))
    path = config_path("train", source)
    with located(source):
        return read_settings(read_config(path))
