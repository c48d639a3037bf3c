"""Writing the hand-out. Its pages need Matplotlib, so they are imported only then."""

from collections.abc import Sequence

from fjsp_gym.formats.backups import EXPORT_MARK
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.tables.labels import labels_of
from fjsp_gym.plots.lettering import drawable_letters, font_families
from fjsp_gym.plots.style import drawing_to
from fjsp_gym.problem.errors import brief, note
from fjsp_gym.problem.instance import Instance, Job, Machine
from fjsp_gym.problem.schedule import Schedule


def write_handout(instance: Instance, schedule: Schedule, path: StrPath) -> None:
    """The schedule must state its cost."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages

    from fjsp_gym.plots.handout.pages import pages_of

    families = font_families()
    instance = _with_labels(instance, drawable_letters(families))
    with (
        drawing_to(path) as draft,
        rc_context({"font.family": families, "savefig.bbox": None}),
        PdfPages(draft, metadata={"Subject": EXPORT_MARK}) as pdf,
    ):
        for page in pages_of(instance, schedule):
            pdf.savefig(page)


def _with_labels(instance: Instance, letters: set[str]) -> Instance:
    """Names that can be told apart on paper, even if no font has their letters."""
    jobs, machines = labels_of(instance)
    if lacking := next((name for name in jobs + machines if not letters.issuperset(name)), None):
        note(f"no installed font has all the letters of {brief(lacking)}, so the PDF numbers such names from 0")

    def renamed(parts: Sequence[Job | Machine], labels: list[str]) -> tuple[Job | Machine, ...]:
        names = (label if letters.issuperset(label) else f"#{n} {label}" for n, label in enumerate(labels))
        return tuple(
            each.model_copy(update={"name": each.name and name}) for each, name in zip(parts, names, strict=True)
        )

    # Not `replace`, which would validate a year of shifts again.
    return instance.model_copy(
        update={"jobs": renamed(instance.jobs, jobs), "machines": renamed(instance.machines, machines)}
    )
