"""The command line's grammar."""

import argparse
from collections.abc import Callable

from mrstudio.errors import InputError
from mrstudio.formats.ids import CHOICES
from mrstudio.formats.options import KINDS
from mrstudio.study.schema import DATA_TABLES
from mrstudio.version import VERSION
from mrstudio.wording import quoted


def build_parser() -> tuple[argparse.ArgumentParser, list[str]]:
    """The parser, and the names of its commands."""
    parser = argparse.ArgumentParser(
        prog="mrstudio",
        usage="mrstudio [STUDY]\n       mrstudio COMMAND ...",
        description="Spatial mark-recapture models. With no command, opens the window.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"mrstudio {VERSION}")
    parser.add_argument("--self-test", action="store_true", help="check that this installation works, and exit")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND", prog="mrstudio")

    def command(name: str, purpose: str, json: bool = True, study: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".", allow_abbrev=False
        )
        if study:
            sub.add_argument("study", metavar="STUDY", help="the .mrstudy file")
        if json:
            sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub

    _add_import(command("import", "add files to a study, which is created if missing"))
    example = command("example", "make a new study from a model's simulated example", json=False)
    example.add_argument("model", metavar="MODEL", help="the model's name, as in brownian")
    export = command("export", "write a table as CSV, or for another program", json=False)
    export.add_argument(
        "table", metavar="TABLE", help=", ".join([*DATA_TABLES, "all", "secr-traps", "secr-captures", "mark"])
    )
    export.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help=".csv, .tsv, .xlsx, .inp, .gpkg, .geojson or .gpx; CSV on standard output if left out",
    )
    command("summary", "count traps, sites, individuals, captures and occasions")
    command("check", "list the doubtful records; exits 1 if any is an error")
    merge = command("merge", "take in the changes made in other copies of the study")
    merge.add_argument("others", metavar="OTHER", nargs="+", help="a copy, which is only read")
    mesh = command("mesh", "triangulate the habitat, and print the mesh's size and quality")
    mesh.add_argument(
        "--fineness", type=float, metavar="F", help="0.25 to 8; 2 halves the edges (default: the study's)"
    )

    fit = command("fit", "fit a model, and save the fit in the study")
    _add_model(fit)
    fit.add_argument(
        "--method", choices=["bayes", "ml"], default="bayes", help="Bayesian (default) or maximum likelihood"
    )
    _add_pairs(
        fit, "--prior", "NAME=MEDIAN,UPPER", "a log-normal prior by its median and 97.5%% point; NAME=LOW..HIGH is flat"
    )
    fit.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same draws")
    fit.add_argument("--threads", type=int, choices=range(1, 65), metavar="N", help="default: one for each core")

    loglik = command("loglik", "compute the log-likelihood at given values")
    _add_model(loglik)
    _add_pairs(loglik, "--at", "NAME=VALUE", "a parameter's value")
    _add_results(command)
    _add_planning(command)
    return parser, list(commands.choices)


def _add_results(command: Callable[..., argparse.ArgumentParser]) -> None:
    select = command("select", "fit every combination of some terms, and rank them by AIC")
    _add_model(select)
    _add_pairs(select, "--try", "OPTION=A,B", "candidate terms, or choices, of an option")
    select.add_argument("--seed", type=int, default=1, metavar="N", help="for the starting values")
    command("fits", "list the saved fits, with their numbers")
    draws = command("draws", "write a Bayesian fit's draws", json=False)
    draws.add_argument("file", metavar="FILE", help=".csv, .xlsx, or .ind for CODA")
    draws.add_argument("--fit", type=int, metavar="N", help="as listed by 'fits' (default: the newest)")
    report = command("report", "write a report of the study and its fits", json=False)
    report.add_argument("file", metavar="FILE", help=".html or .pdf")
    report.add_argument("--fit", type=int, action="append", default=[], metavar="N", help="only this fit (repeatable)")
    paths = command("paths", "fit a path model to estimates for several species", study=False)
    paths.add_argument("file", metavar="FILE", help="a table with the columns NAME, NAME_se and cor:A:B")
    _add_pairs(paths, "--path", "FROM:TO", "an arrow")
    paths.add_argument(
        "--bootstrap", type=int, default=0, metavar="N", help="also test each path on N simulated tables"
    )
    paths.add_argument("--seed", type=int, default=1, metavar="N", help="for the bootstrap")
    _add_decimal(paths)


def _add_planning(command: Callable[..., argparse.ArgumentParser]) -> None:
    design = command("design", "expect the precision from the study's layout, effort and first captures")
    _add_model(design)
    _add_pairs(design, "--at", "NAME=VALUE", "a parameter's assumed value")
    scenarios = command("scenarios", "list the saved scenarios, with their expected precision")
    scenarios.add_argument("--add", metavar="PRESET", help="first add the preset whose title holds this, as in D2")
    simulate = command("simulate", "simulate and refit a saved scenario, going on from any earlier run")
    simulate.add_argument("scenario", metavar="SCENARIO", help="its name")
    simulate.add_argument("--replicates", type=int, default=100, metavar="N", help="default: 100")
    simulate.add_argument("--method", choices=["bayes", "ml"], default="ml", help="of each fit (default: ml)")
    simulate.add_argument("--seed", type=int, default=1, metavar="N", help="the same seed gives the same results")
    simulate.add_argument("--workers", type=int, choices=range(1, 257), metavar="N", help="default: one for each core")
    simulate.add_argument("--scheduler", default="", metavar="ADDRESS", help="of a Dask cluster, to use instead")


def _add_pairs(parser: argparse.ArgumentParser, flag: str, form: str, purpose: str) -> None:
    parser.add_argument(flag, action="extend", nargs=1, default=[], metavar=form, help=f"{purpose} (repeatable)")


def _add_import(parser: argparse.ArgumentParser) -> None:
    for table, holds in KINDS.items():
        parser.add_argument(
            f"--{table}", action="append", default=[], metavar="FILE", help=holds[0].lower() + holds[1:]
        )
    parser.add_argument("--crs", metavar="EPSG:N", help="the coordinate system of x, y and polygons, or 'local'")
    _add_pairs(parser, "--column", "ROLE=HEADER", "the column to use for a role, as in individual=Ring")
    parser.add_argument(
        "--layer",
        "--sheet",
        action="append",
        default=[],
        metavar="[TABLE=]NAME",
        help="which to read, of a file that has several",
    )
    parser.add_argument(
        "--ids", choices=CHOICES, help="how to clean up marks (default: only recaptures that match none)"
    )
    parser.add_argument("--mark-groups", default="", metavar="A,B", help="the names of the groups in a MARK file")
    parser.add_argument("--dates", choices=["day-first", "month-first"], help="how to read 03/04/2024")
    _add_decimal(parser)
    parser.add_argument("--encoding", metavar="NAME", help="of text files that are not UTF-8, as in cp1250")


def _add_decimal(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decimal", choices=["point", "comma"], help="how to read 1,234")


def _add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="the model's name, as in brownian")
    _add_pairs(parser, "--where", "COLUMN=VALUE", "use only the individuals with this value")
    _add_pairs(parser, "--set", "OPTION=VALUE", "an option of the model")


def split_pairs(flag: str, texts: list[str]) -> list[tuple[str, str]]:
    pairs = []
    for text in texts:
        # A name such as preference[a=b] may itself hold an equals sign.
        cut = text.find("]=") + 1 if "[" in text.partition("=")[0] and "]=" in text else text.find("=")
        if cut < 1:
            raise InputError(f"{flag} takes NAME=VALUE, not {quoted(text)}.")
        pairs.append((text[:cut].strip(), text[cut + 1 :].strip()))
    return pairs
