"""The `fjsp` command. Results go to standard output; progress, notes and errors to standard error."""

import atexit
import gc
import sys
import warnings
from typing import Annotated

import typer

from fjsp_agents.cli import (
    backtest,
    benchmark,
    check,
    compile,
    evaluate,
    experiment,
    export,
    instances,
    replan,
    simulate,
    solve,
    tariff,
    train,
)
from fjsp_agents.cli.console import BAD_INPUT, escape_unencodable_output, note
from fjsp_gym import InputError, InputNote, __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS = (
    solve.solve,
    replan.replan,
    simulate.simulate,
    backtest.backtest,
    export.export,
    check.check,
    tariff.tariff,
    instances.template,
    instances.convert,
    instances.generate,
    instances.milp,
    train.train,
    evaluate.evaluate,
    benchmark.benchmark,
    experiment.experiment,
    compile.compile,
)
for command in _COMMANDS:
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fjsp-gym {__version__}")
        raise typer.Exit


@app.callback()
def _fjsp(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedule a flexible job shop against electricity prices."""


def main() -> None:
    # Walking the libraries' objects for garbage, over and over and again at exit, takes half a second of a command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    escape_unencodable_output()
    try:
        with warnings.catch_warnings(action="default", category=InputNote):
            warnings.showwarning = lambda message, *_, **__: note(f"note: {message}")
            app(prog_name="fjsp")
    except InputError as error:
        note(f"error: {error}")
        sys.exit(BAD_INPUT)
