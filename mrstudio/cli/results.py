"""The commands that work from saved fits, or from a table of estimates."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from mrstudio.cli.printing import print_json, print_table, say, with_progress
from mrstudio.errors import InputError
from mrstudio.results.fit import Fit, load_fits
from mrstudio.results.tables import structure_line
from mrstudio.study.store import Store
from mrstudio.wording import counted, quoted


def _numbered(saved: Sequence[Fit], number: int) -> Fit:
    if not 1 <= number <= len(saved):
        raise InputError(
            f"There is no fit {number}: the study has {counted(len(saved), 'saved fit')}, numbered from 1."
        )
    return saved[number - 1]


def fits(arguments: Namespace) -> None:
    store = Store(Path(arguments.study))
    saved = [(fit, fit.is_current(store.contents)) for fit in load_fits(store)]
    if arguments.json:
        print_json({"fits": [fit.report() | {"out_of_date": not is_current} for fit, is_current in saved]})
        return
    for number, (fit, is_current) in enumerate(saved, 1):
        parts = [
            fit.request.model,
            fit.request.method,
            fit.request.subset,
            structure_line(fit.request),
            "out of date" * (not is_current),
        ]
        print(number, "; ".join(filter(None, parts)))


def draws(arguments: Namespace) -> None:
    from mrstudio.results.draws import export_draws

    saved = load_fits(Store(Path(arguments.study)))
    for path in export_draws(
        _numbered(saved, len(saved) or 1 if arguments.fit is None else arguments.fit), Path(arguments.file)
    ):
        say(f"Wrote {path}.")


def report(arguments: Namespace) -> None:
    from mrstudio.gui.export.report import check_report_name, start_without_display, write_report

    store, path = Store(Path(arguments.study)), Path(arguments.file)
    check_report_name(path)
    saved = load_fits(store)
    chosen = [_numbered(saved, number) for number in dict.fromkeys(arguments.fit)] or saved
    start_without_display()
    with_progress(lambda progress: write_report(store.contents, store.path.name, chosen, path, progress))


def paths(arguments: Namespace) -> None:
    from mrstudio.results.paths import fit_paths, path_line, path_rows
    from mrstudio.results.species import species_from_file

    for text in (text for text in arguments.path if text.count(":") != 1):
        raise InputError(f"--path takes FROM:TO, not {quoted(text)}.")
    typed = [[name.strip() for name in text.split(":")] for text in arguments.path]
    species = species_from_file(Path(arguments.file), [name for pair in typed for name in pair], arguments.decimal)
    spelt = {name.casefold(): name for name in species.variables}
    arrows = [(spelt[start.casefold()], spelt[end.casefold()]) for start, end in typed]
    fit = with_progress(lambda progress: fit_paths(species, arrows, arguments.bootstrap, arguments.seed, progress))
    if arguments.json:
        print_json(
            fit.to_json()
            | {"paths": {":".join(pair): path._asdict() for pair, path in zip(typed, fit.paths.values(), strict=True)}}
        )
    else:
        print_table([row[: None if arguments.bootstrap else -1] for row in path_rows(fit)])
        print(path_line(fit))
