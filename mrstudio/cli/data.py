"""The commands for a study's data."""

import sys
from argparse import Namespace
from pathlib import Path

from mrstudio.api import Study, import_into
from mrstudio.cli.arguments import split_pairs
from mrstudio.cli.printing import print_json, print_table, say
from mrstudio.errors import InputError
from mrstudio.formats.exporting import export_table, outside_columns, text_export, write_csv
from mrstudio.formats.options import KINDS, ImportOptions, Source
from mrstudio.study.store import Store
from mrstudio.wording import counted


def import_files(arguments: Namespace) -> None:
    columns = {role.casefold(): header for role, header in split_pairs("--column", arguments.column)}
    layers = dict(
        text.split("=", 1) if text.partition("=")[0] in KINDS and "=" in text else ("", text)
        for text in arguments.layer
    )
    files = [(kind, Path(path)) for kind in KINDS for path in getattr(arguments, kind.replace("-", "_"))]
    sources = [Source(kind, path, columns, layers.get(kind, layers.get(""))) for kind, path in files]
    groups = [name.strip() for name in arguments.mark_groups.split(",") if name.strip()]
    options = ImportOptions(
        arguments.crs, arguments.dates, arguments.decimal, arguments.encoding, arguments.ids, groups
    )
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
    elif (text := text_export(study, arguments.table)) is not None:
        sys.stdout.write(text)
    else:
        columns = outside_columns(study, arguments.table)
        write_csv(sys.stdout, columns, zip(*columns.values(), strict=True))


def summary(arguments: Namespace) -> None:
    counts = Store(Path(arguments.study)).contents.summary()
    if arguments.json:
        print_json(counts)
    else:
        print_table([(name, str(count)) for index, (name, count) in enumerate(counts.items()) if count or index < 5])


def check(arguments: Namespace) -> int:
    problems = Study(arguments.study).check()
    errors = sum(each["severity"] == "error" for each in problems)
    if arguments.json:
        print_json({"errors": errors, "warnings": len(problems) - errors, "problems": problems})
    else:
        for each in problems:
            print("{severity} ({code}): {where}: {message}".format(**each))
        say(f"{counted(errors, 'error')}, {counted(len(problems) - errors, 'warning')}.")
    return int(errors > 0)


def merge(arguments: Namespace) -> None:
    report = Study(arguments.study).merge(*arguments.others)
    for line in [
        "Records: {added:,} added, {changed:,} changed, {deleted:,} deleted. Fits: {fits:,} added.".format(**report),
        *report["notes"],
        *report["conflicts"],
    ]:
        say(line)
    if report["conflicts"]:
        say("Nothing was lost. Open the study, and decide these under Data > Problems.")
    if arguments.json:
        print_json(report)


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
