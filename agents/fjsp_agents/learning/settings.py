"""The settings of a training run: the format `fjsp-training/1`, and the presets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from fjsp_agents.learning.policy import PAPER_MU
from fjsp_gym import InputError
from fjsp_gym.formats.documents import body_of, parse_yaml
from fjsp_gym.formats.files import StrPath, read_text
from fjsp_gym.problem.errors import located, unknown
from fjsp_gym.problem.model import Amount, Count, Index, Model, Share

FORMAT = "fjsp-training/1"
AGENTS = ("dqn", "sb3-dqn", "ppo")
_PACKAGE = Path(__file__).parents[1]
# A wheel carries a copy of the checkout's folder.
PRESETS = _PACKAGE / "presets" if (_PACKAGE / "presets").is_dir() else _PACKAGE.parents[1] / "configs" / "train"
Positive = Annotated[Amount, Field(gt=0)]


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


class TrainingSettings(Model):
    agent: Literal["dqn", "sb3-dqn", "ppo"] = "dqn"
    steps: Count = 200  # transitions in all
    seed: Annotated[Index, Field(lt=2**32)] = 0
    instances: tuple[str, ...] = Field(default=("10J5M",), min_length=1)
    envs: Count = 1
    env: EnvSettings = EnvSettings()
    reward_scale: Positive = 1.0  # what the agent sees; the logs show the environment's own reward
    hidden: tuple[Annotated[Count, Field(le=4096)], ...] = Field(default=(20, 20), max_length=16)
    mu: Amount = PAPER_MU  # of the softmax that the saved policy applies to Q-values or to PPO's logits
    dqn: DqnSettings = DqnSettings()
    sb3: dict[str, Any] = Field(default_factory=dict)  # arguments of Stable-Baselines3's DQN or PPO


def read_settings(source: StrPath | Mapping[str, Any]) -> TrainingSettings:
    """Read a YAML file, a preset by its name, or a dictionary."""
    if isinstance(source, Mapping):
        return TrainingSettings.from_dict(body_of({"format": FORMAT, **source}, FORMAT))
    presets = {path.stem: path for path in sorted(PRESETS.glob("*.yaml"))}
    path = presets.get(source, Path(source)) if isinstance(source, str) else Path(source)
    if not path.suffix and not path.is_file():
        raise InputError(f"{source}: is no file, and an {unknown('preset', source, presets)}")
    with located(source):
        document = parse_yaml(read_text(path))
        if not isinstance(document, Mapping):
            raise InputError("must hold lines of the form key: value")
        return read_settings(document)
