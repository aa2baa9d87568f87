"""The commands that need no window."""

import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path

from mrstudio.api import build_request, import_into
from mrstudio.cli.arguments import split_pairs
from mrstudio.cli.printing import print_fit, print_json, print_table, print_warnings, say, with_progress
from mrstudio.errors import InputError
from mrstudio.formats.exporting import export_table, outside_columns, write_csv
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.results.fit import save_fit
from mrstudio.results.request import BAYES, Request
from mrstudio.study.contents import Contents
from mrstudio.study.schema import DATA_TABLES
from mrstudio.study.store import Store
from mrstudio.wording import counted, quoted


def import_files(arguments: Namespace) -> None:
    columns = {role.casefold(): header for role, header in split_pairs("--column", arguments.column)}
    layers = dict(
        text.split("=", 1) if text.partition("=")[0] in DATA_TABLES and "=" in text else ("", text)
        for text in arguments.layer
    )
    sources = [
        Source(table, Path(path), columns, layers.get(table, layers.get("")))
        for table in DATA_TABLES
        for path in getattr(arguments, table)
    ]
    options = ImportOptions(arguments.crs, arguments.dates, arguments.decimal, arguments.encoding)
    plan = import_into(Path(arguments.study), sources, options)
    for line in [*plan.notes, *(f"{table}: added {counted(count, 'row')}." for table, count in plan.added.items())]:
        say(line)
    if arguments.json:
        print_json({"added": plan.added, "notes": plan.notes})


def export(arguments: Namespace) -> None:
    study = Store(Path(arguments.study)).contents
    if arguments.file and Path(arguments.file).exists() and Path(arguments.file).samefile(arguments.study):
        raise InputError(f"{arguments.file} is the study itself. Choose another name for the export.")
    if arguments.file:
        export_table(study, arguments.table, Path(arguments.file))
    else:
        columns = outside_columns(study, arguments.table)
        write_csv(sys.stdout, columns, zip(*columns.values(), strict=True))


def summary(arguments: Namespace) -> None:
    counts = Store(Path(arguments.study)).contents.summary()
    if arguments.json:
        print_json(counts)
    else:
        print_table([(name, str(count)) for index, (name, count) in enumerate(counts.items()) if count or index < 5])


def mesh(arguments: Namespace) -> None:
    from mrstudio.study.meshes import mesh_of

    built = mesh_of(Store(Path(arguments.study)).contents, arguments.fineness)
    figures, notes = built.summary(), [f"{text} (x = {x:.2f}, y = {y:.2f})" for text, (x, y) in built.notes]
    for note in notes:
        say(note)
    if arguments.json:
        print_json(figures | {"notes": notes})
    else:
        print_table(
            [
                (key, f"{figures[key]:.{decimals}f}")
                for key, decimals in {"nodes": 0, "triangles": 0, "area": 1, "min_angle": 1}.items()
            ]
        )


def _request(study: Contents, arguments: Namespace) -> Request:
    where: dict[str, list[str]] = {}
    for column, value in split_pairs("--where", arguments.where):
        where.setdefault(column, []).append(value)
    return build_request(
        study,
        arguments.model,
        getattr(arguments, "method", BAYES),
        where,
        dict(split_pairs("--set", arguments.set)),
        dict(split_pairs("--prior", getattr(arguments, "prior", []))),
        getattr(arguments, "seed", None),
    )


def _values(arguments: Namespace) -> dict[str, float]:
    values = {}
    for name, text in split_pairs("--at", arguments.at):
        try:
            values[name] = float(text)
        except ValueError:
            raise InputError(f"--at {name} must be a number, not {quoted(text)}.") from None
    return values


def loglik(arguments: Namespace) -> None:
    from mrstudio.results.fitting import log_likelihood

    study = Store(Path(arguments.study)).contents
    value, errors, warnings = log_likelihood(study, _request(study, arguments), _values(arguments))
    print_warnings(warnings)
    if arguments.json:
        print_json(
            {
                "log_likelihood": value,
                "numerical_errors": errors,
                "warnings": [warning._asdict() for warning in warnings],
            }
        )
    else:
        print(f"log_likelihood  {value:.3f}")


def fit(arguments: Namespace) -> None:
    from mrstudio.results.fitting import run_fit

    store = Store(Path(arguments.study))
    request = _request(store.contents, arguments)
    request.prepare(store.contents).check_fittable()  # so that a fault is the only message
    store.check_writable()
    result = with_progress(lambda progress: run_fit(store.contents, request, progress, arguments.threads))
    if arguments.json:
        print_json(result.report())
    else:
        print_fit(result)
    print_warnings(result.warnings)
    save_fit(store, result)


COMMANDS: dict[str, Callable[[Namespace], int | None]] = {
    "import": import_files,
    "export": export,
    "summary": summary,
    "mesh": mesh,
    "loglik": loglik,
    "fit": fit,
}
