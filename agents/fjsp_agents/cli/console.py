"""What the commands share: options, exit statuses, tables and the progress line."""

import codecs
import io
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

# The exit statuses.
FAILED_RUNS = 1
BAD_INPUT = 2
MISSED_DEADLINE = 3
INTERRUPTED = 130

_PLAIN_PROGRESS_SECONDS = 5
_ASCII_SIGNS = str.maketrans("−–×", "--x")

POLICY_HELP = (
    "A run folder, a policy file, an SB3 zip that you trust, or a name: random, tuned, mix, bandit, dispatch, linear, "
    "spt, mwkr, mor, fifo or least-energy; or online and its baselines. By default, the shipped one."
)
VecNormalizeOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The statistics of VecNormalize for an SB3 zip, if they do not lie beside it."),
]


def escape_unencodable_output() -> None:
    """Redirected output has a narrow encoding on Windows. What it lacks becomes a like sign or a backslash escape."""
    codecs.register_error("fjsp-escape", _escape)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="fjsp-escape")


def _escape(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end].translate(_ASCII_SIGNS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def _printable(text: str) -> str:
    """A name from a file must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def say(text: str = "") -> None:
    print(_printable(text))


def note(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = ()) -> None:
    """Align columns to the right, but for those in `left`."""
    lines = [header, *rows]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padded = ((cell, " " * (width - _width(cell))) for cell, width in zip(line, widths, strict=True))
        say("  ".join(cell + gap if n in left else gap + cell for n, (cell, gap) in enumerate(padded)).rstrip())


def _width(text: str) -> int:
    """Count the columns that a text takes in a terminal, where a Chinese letter takes two."""
    return len(text) + sum(unicodedata.east_asian_width(letter) in ("W", "F") for letter in text)


@contextmanager
def progress_line(title: str) -> Iterator[Callable[[float, str], None]]:
    """Yield `show(share, text)`: a bar on a terminal, and elsewhere a line every few seconds."""
    shown_at = time.monotonic()
    bars: list[Any] = []

    def show_plain(share: float, text: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at >= _PLAIN_PROGRESS_SECONDS:
            shown_at = time.monotonic()
            note(f"{title} {share:4.0%}  {text}")

    def show_bar(share: float, text: str) -> None:
        from rich import progress
        from rich.console import Console

        if not bars:  # only now, so that no bar stands still while the kernels compile
            columns = (title, progress.BarColumn(20), progress.TaskProgressColumn(), "{task.description}")
            bar = progress.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)
            bars.extend([stack.enter_context(bar), bar.add_task("", total=1)])
        bars[0].update(bars[1], completed=share, description=text, refresh=True)

    with ExitStack() as stack:
        yield show_bar if sys.stderr.isatty() else show_plain
