"""The commands for planning a study."""

from argparse import Namespace
from pathlib import Path

from mrstudio.cli.models import request_from, values_from
from mrstudio.cli.printing import print_json, print_table, print_warnings, say, with_progress
from mrstudio.design import tables
from mrstudio.design.precision import Precision, expected_precision
from mrstudio.design.replicates import resumed_run
from mrstudio.design.scenario import Scenario, find_scenario, saving, scenarios_in, unused_name
from mrstudio.errors import InputError
from mrstudio.models.registry import all_models
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.store import Store
from mrstudio.wording import listed, quoted


def _print_precision(precision: Precision) -> None:
    print(f"Expected {precision.outcome}: {precision.recaptures:,.0f}")
    print_table(tables.precision_rows(precision))
    print_warnings(precision.warnings)


def design(arguments: Namespace) -> None:
    study = Store(Path(arguments.study)).contents
    precision = expected_precision(study, request_from(study, arguments), values_from(arguments), Progress())
    if arguments.json:
        print_json(precision.to_json())
    else:
        _print_precision(precision)


def _add_preset(path: Path, words: str) -> None:
    presets = [(name, preset) for name, model in all_models().items() for preset in model.designer().presets]
    found = [(name, preset) for name, preset in presets if words.casefold() in preset.title.casefold()]
    if len(found) != 1:
        titles = listed((quoted(preset.title) for _, preset in found or presets), 20, "or")
        raise InputError(f"{quoted(words)} must be part of just one preset's title: {titles}.")
    store = Store(path) if path.exists() else None
    study = store.contents if store else Contents.empty()
    scenario = Scenario.from_preset(*found[0], unused_name(study, found[0][1].title))
    changes = saving(study, scenario, f"Add the scenario {scenario.name}")
    if store:
        store.apply(changes)
    else:
        Store.create(path, changes)


def scenarios(arguments: Namespace) -> None:
    if arguments.add is not None:
        _add_preset(Path(arguments.study), arguments.add)
    found = {}
    for scenario in scenarios_in(Store(Path(arguments.study)).contents):
        try:
            precision = scenario.precision(Progress())
        except InputError as error:
            say(f"{scenario.name}: {error}")
            continue
        found[scenario.name] = {"model": scenario.model, "cost": scenario.cost(scenario.study()), **precision.to_json()}
        if not arguments.json:
            print(f"{scenario.name} ({scenario.model})")
            _print_precision(precision)
    if arguments.json:
        print_json({"scenarios": found})


def simulate(arguments: Namespace) -> None:
    from mrstudio.design.running import run_replicates

    store, progress = Store(Path(arguments.study)), Progress()
    scenario = find_scenario(store.contents, arguments.scenario)
    store.check_writable()
    start = resumed_run(store.contents, scenario, arguments.method, arguments.seed)
    try:
        run = with_progress(
            lambda _: run_replicates(
                scenario, start, arguments.replicates, progress, arguments.workers, arguments.scheduler
            ),
            progress,
        ).up_to(arguments.replicates)
    finally:  # what is done is kept, however the run ends
        if progress.partial not in (None, start):
            store.apply(progress.partial.saving(scenario))
    if arguments.json:
        print_json(run.summary())
    else:
        print(tables.run_line(run))
        print_table(tables.run_rows(run, scenario.precision(Progress())))
