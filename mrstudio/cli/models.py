"""The commands that fit a model."""

from argparse import Namespace
from pathlib import Path

from mrstudio.api import build_request
from mrstudio.cli.arguments import split_pairs
from mrstudio.cli.printing import print_fit, print_json, print_table, print_warnings, say, with_progress
from mrstudio.errors import InputError
from mrstudio.models.registry import find_model
from mrstudio.results.fit import save_fit
from mrstudio.results.request import BAYES, Request
from mrstudio.study.contents import Contents
from mrstudio.study.store import Store
from mrstudio.wording import quoted


def request_from(study: Contents, arguments: Namespace) -> Request:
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


def values_from(arguments: Namespace) -> dict[str, float]:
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
    value, errors, warnings = log_likelihood(study, request_from(study, arguments), values_from(arguments))
    print_warnings(warnings)
    if arguments.json:
        print_json(
            {
                "log_likelihood": value,
                "numerical_errors": errors,
                "warnings": [warning.to_json() for warning in warnings],
            }
        )
    else:
        print(f"log_likelihood  {value:.3f}")


def fit(arguments: Namespace) -> None:
    from mrstudio.results.fitting import run_fit

    store = Store(Path(arguments.study))
    request = request_from(store.contents, arguments)
    request.prepare(store.contents).check_fittable()  # so that a fault is the only message
    store.check_writable()
    result = with_progress(lambda progress: run_fit(store.contents, request, progress, arguments.threads))
    if arguments.json:
        print_json(result.report())
    else:
        print_fit(result)
    print_warnings(result.warnings)
    save_fit(store, result)


def select(arguments: Namespace) -> None:
    from mrstudio.results import selection

    study = Store(Path(arguments.study)).contents
    candidates = {name: text.split(",") for name, text in split_pairs("--try", vars(arguments)["try"])}
    requests = selection.combinations_of(study, request_from(study, arguments), candidates)
    ranked = with_progress(lambda progress: selection.rank(study, requests, progress))
    if arguments.json:
        print_json({"models": [each.to_json() for each in ranked]})
    else:
        options = [each for each in selection.comparable_options(arguments.model, study) if each.name in candidates]
        print_table(selection.ranking_rows(ranked, options))
        print("\n".join(f"The best model: {each}" for each in ranked[0].remarks))


def example(arguments: Namespace) -> None:
    say(Store.create(Path(arguments.study), find_model(arguments.model).example()).contents.setting("about") or "")
