"""Train a shipped policy anew, and put it into the package."""

import argparse
import json
import shutil
from pathlib import Path

from fjsp_agents import train
from fjsp_gym import ACTION_NAMES
from fjsp_gym.formats.documents import write_json

SHIPPED = Path(__file__).parents[2] / "agents/fjsp_agents/policies/shipped"


def ship(preset: str) -> None:
    folder = Path("runs", preset)
    policy = train(folder, config=preset, progress=lambda done, steps, _: print(f"{done:,} of {steps:,}", end="\r"))
    name = "linear-rule" if preset.startswith("dispatch-linear") else policy.environment
    print("Wrote", file := shutil.copy(folder / "policy.json", SHIPPED / f"{name}.json"))
    if name.startswith("FJSPSearch"):
        drop_paper_moves(Path(file))


def drop_paper_moves(file: Path) -> None:
    """They no longer earn their time beside the other operators, and only the entropy bonus keeps them in use."""
    document = json.loads(file.read_text())
    document["layers"][-1]["bias"][: len(ACTION_NAMES)] = [-30.0] * len(ACTION_NAMES)
    write_json(file, document)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", choices=["dispatch-es", "dispatch-linear", "loop-ppo", "search-ppo", "search-v1-ppo"])
    ship(preset := parser.parse_args().preset)
    if preset.startswith("dispatch"):  # the second stage starts from the policy that was just shipped
        ship(f"{preset}-orders")
