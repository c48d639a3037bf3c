"""Finding fonts for users' names, and numbering the names that no font can write."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache

from fjsp_gym.formats.cells.labels import labels_of
from fjsp_gym.problem.errors import brief, note
from fjsp_gym.problem.instance import Instance, Job, Machine

# Matplotlib's own font has no Chinese, Japanese or Korean. These come with Linux, Windows and macOS.
_FALLBACKS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Hiragino Sans", "Arial Unicode MS"),
)


@contextmanager
def fonts_for(instance: Instance) -> Iterator[None]:
    """Within the block, write with installed fonts that have the letters of the shop's names, if there are any."""
    from matplotlib import rc_context, rcParams

    names = [instance.name, instance.tariff.currency]
    names += [each.name for parts in (instance.jobs, instance.machines, instance.operations) for each in parts]
    names += [job.part for job in instance.jobs]
    families = tuple(rcParams["font.family"])
    if not _can_write(families, "".join(filter(None, names))):
        families += _installed_fallbacks()
    with rc_context({"font.family": list(families)}):
        yield


def with_legible_names(instance: Instance) -> Instance:
    """Number the jobs and machines whose letters the fonts in use lack, so that a picture tells them apart."""
    from matplotlib import rcParams

    families = tuple(rcParams["font.family"])
    jobs, machines = labels_of(instance)
    if lacking := next((name for name in jobs + machines if not _can_write(families, name)), None):
        note(
            f"no installed font has all the letters of {brief(lacking)}, so pictures number such names from 0; "
            "for Chinese, Japanese or Korean, install Noto Sans CJK"
        )

    def renamed(parts: Sequence[Job | Machine], labels: list[str]) -> tuple[Job | Machine, ...]:
        names = (label if _can_write(families, label) else f"#{n} {label}" for n, label in enumerate(labels))
        return tuple(
            each.model_copy(update={"name": each.name and name}) for each, name in zip(parts, names, strict=True)
        )

    # Not `replace`, which would validate a year of shifts again.
    return instance.model_copy(
        update={"jobs": renamed(instance.jobs, jobs), "machines": renamed(instance.machines, machines)}
    )


def _can_write(families: tuple[str, ...], text: str) -> bool:
    return _letters_of(families).issuperset(each for each in text if each.isprintable())  # others become spaces


@cache
def _letters_of(families: tuple[str, ...]) -> frozenset[str]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    fonts = (get_font(findfont(FontProperties(family=[name]))) for name in families)
    return frozenset(chr(code) for each in fonts for code in each.get_charmap())


@cache
def _installed_fallbacks() -> tuple[str, ...]:
    from matplotlib.font_manager import findSystemFonts, fontManager

    # Matplotlib lists the fonts once and for all, so it would never see one that is installed on our advice.
    for path in sorted(set(findSystemFonts()) - {each.fname for each in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # such as a font of bitmaps
            fontManager.addfont(path)
    installed = set(fontManager.get_font_names())
    return tuple(name for name in _FALLBACKS if name in installed)
