"""Train a shipped policy anew, and put it into the package."""

import argparse
import shutil
from pathlib import Path

from fjsp_agents import train

SHIPPED = Path(__file__).parents[2] / "agents/fjsp_agents/policies/shipped"


def ship(preset: str) -> None:
    folder = Path("runs", preset)
    policy = train(folder, config=preset, progress=lambda done, steps, _: print(f"{done:,} of {steps:,}", end="\r"))
    name = "linear-rule" if preset.startswith("dispatch-linear") else policy.environment
    print("Wrote", shutil.copy(folder / "policy.json", SHIPPED / f"{name}.json"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("preset", choices=["dispatch-es", "dispatch-linear", "loop-ppo", "search-ppo", "search-v1-ppo"])
    ship(preset := parser.parse_args().preset)
    if preset.startswith("dispatch"):  # the second stage starts from the policy that was just shipped
        ship(f"{preset}-orders")
