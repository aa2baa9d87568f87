"""The commands that need no window, by name."""

from argparse import Namespace
from collections.abc import Callable

from mrstudio.cli import data, models, planning, results

COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "import": data.import_files,
    **{each.__name__: each for each in (data.export, data.summary, data.check, data.merge, data.mesh)},
    **{each.__name__: each for each in (models.example, models.loglik, models.fit, models.select)},
    **{each.__name__: each for each in (results.fits, results.draws, results.report, results.paths)},
    **{each.__name__: each for each in (planning.design, planning.scenarios, planning.simulate)},
}
