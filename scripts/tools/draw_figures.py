"""Draw the pictures that explain the model, the environments and the default solver."""

import argparse
from pathlib import Path

import figure_of_model
import figure_of_online_step
import figure_of_phases
import figures_of_steps
import matplotlib as mpl
from figure_parts import STYLE, save

FIGURES = {
    "model": figure_of_model.draw,
    "improvement-step": figures_of_steps.draw_improvement_step,
    "dispatch-step": figures_of_steps.draw_dispatch_step,
    "online-step": figure_of_online_step.draw,
    "search-step": figures_of_steps.draw_search_step,
    "phases": figure_of_phases.draw,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=FIGURES, action="append", help="draw this picture; may be repeated")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[2] / "docs/images")
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    for name in options.only or FIGURES:
        path = options.output / f"{name}.svg"
        with mpl.rc_context(STYLE):
            save(FIGURES[name](), path)
        print("Wrote", path)


if __name__ == "__main__":
    main()
