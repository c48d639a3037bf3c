"""Train a shipped policy anew, and put it into the package."""

import argparse
import json
import shutil
from pathlib import Path

from fjsp_agents import train
from fjsp_gym import ACTION_NAMES
from fjsp_gym.formats.documents import write_json

SHIPPED = Path(__file__).parents[2] / "agents/fjsp_agents/policies/shipped"
FILE_NAMES = {  # by the beginning of a preset's name; otherwise the environment's
    "dispatch-linear": "linear-rule",
    "tuned": "eda-dqn-tuned",
    "online-linear-market": "online-linear-market",
    "online-linear": "online-linear",
}
STAGES = {  # each of which starts from the policy that was shipped just before
    "dispatch-es": ("dispatch-es", "dispatch-es-orders"),
    "dispatch-linear": ("dispatch-linear", "dispatch-linear-orders"),
    "online-es": ("online-es", "online-es-prices", "online-es-shops"),
}
SINGLE_STAGES = ("loop-ppo", "tuned-ppo", "search-ppo", "search-v1-ppo", "online-linear", "online-linear-market")
BARRED_BIAS = -30.0  # on an action's score, which makes its probability negligible


def ship(preset: str) -> None:
    folder = Path("runs", preset)
    policy = train(folder, config=preset, progress=lambda done, steps, _: print(f"{done:,} of {steps:,}", end="\r"))
    name = next((name for start, name in FILE_NAMES.items() if preset.startswith(start)), policy.environment)
    file = SHIPPED / f"{name}.json"
    shutil.copy(folder / "policy.json", file)
    if name.startswith("FJSPSearch"):
        bar_paper_moves(file)
    print("Wrote", file)


def bar_paper_moves(file: Path) -> None:
    """Keep a policy of FJSPSearch from picking the paper's nine moves.

    They gain less for their work than the other operators, but PPO's entropy bonus keeps them in use during training.
    """
    document = json.loads(file.read_text())
    document["layers"][-1]["bias"][: len(ACTION_NAMES)] = [BARRED_BIAS] * len(ACTION_NAMES)
    write_json(file, document)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", choices=[*STAGES, *SINGLE_STAGES])
    preset = parser.parse_args().preset
    for stage in STAGES.get(preset, [preset]):
        ship(stage)
