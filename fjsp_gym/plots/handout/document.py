"""Writing the hand-out. Its pages need Matplotlib, so they are imported only then."""

from fjsp_gym.formats.backups import EXPORT_MARK
from fjsp_gym.formats.files import StrPath
from fjsp_gym.formats.schedules.changes import Changes
from fjsp_gym.plots.fonts import fonts_for, with_legible_names
from fjsp_gym.plots.style import drawing_to
from fjsp_gym.problem.instance import Instance
from fjsp_gym.problem.schedule import Schedule


def write_handout(instance: Instance, schedule: Schedule, path: StrPath, changes: Changes) -> None:
    """Write the hand-out of a schedule that states its cost."""
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages

    from fjsp_gym.plots.handout.contents import pages_of

    with (
        drawing_to(path) as draft,
        fonts_for(instance),
        rc_context({"savefig.bbox": None}),
        PdfPages(draft, metadata={"Subject": EXPORT_MARK}) as pdf,
    ):
        for page in pages_of(with_legible_names(instance), schedule, changes):
            pdf.savefig(page)
