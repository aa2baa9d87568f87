"""Small studies for tests."""

from functools import cache

import numpy as np

from mrstudio.design.scenario import Scenario
from mrstudio.design.sweeps import changed
from mrstudio.formats.importing import plan_import
from mrstudio.formats.options import ImportOptions, Source
from mrstudio.models.brownian.simulator import random_marks, simulate_captures
from mrstudio.models.registry import find_model
from mrstudio.results.fitting import log_likelihood, run_fit
from mrstudio.results.request import Request
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

TRUTH = {"sigma": 60.0, "lifespan": 5.0, "radius": 25.0}


def trapping_changes(species=("Alpha",), animals=300, seed=1):
    """A 3 × 3 grid checked on eight days."""
    rng = np.random.default_rng(seed)
    traps, times = np.argwhere(np.ones((3, 3))) * 80.0, np.arange(8.0) + 20000
    names, is_open = np.array([f"T{k + 1}" for k in range(9)]), np.ones((8, 9), bool)
    marks = random_marks(is_open, animals * len(species), rng)
    animal, check, trap = simulate_captures(times, traps, is_open, marks, np.array([*TRUTH.values()]), rng).T
    captures = {"individual": animal.astype(str), "time": times[check], "trap": names[trap]}
    changes = Changes("Simulate").write(
        Table.new("captures", captures | {"species": np.array(species)[animal // animals]})
    )
    changes.write(Table.new("traps", {"trap": names, "x": traps[:, 0], "y": traps[:, 1]}))
    return changes.write(
        Table.new("effort", {"trap": np.tile(names, 8), "time": times.repeat(9), "effort": np.ones(72)})
    )


def trapping_study(**how):
    return Contents.empty().after(trapping_changes(**how))


def write_files(folder, **texts):
    for table, text in texts.items():
        (folder / f"{table}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return {table: folder / f"{table}.csv" for table in texts}


def imported(folder, study=None, options=None, columns=None, **texts):
    """The study after importing these texts, and the notes."""
    study = study or Contents.empty()
    sources = [Source(table, path, columns or {}) for table, path in write_files(folder, **texts).items()]
    plan = plan_import(study, sources, ImportOptions(**options or {}))
    return study.after(plan.changes), plan.notes


@cache
def example(model):
    return Contents.empty().after(find_model(model).example())


def fitted(study, model, method="ml", **settings):
    return run_fit(study, Request(model, method, settings={key: str(value) for key, value in settings.items()}, seed=1))


def height(study, model, at, **settings):
    return log_likelihood(study, Request(model, settings={key: str(value) for key, value in settings.items()}), at)[0]


def codes(fit):
    return {warning.code for warning in fit.warnings}


def missed(fit, truth):
    """The parameters whose intervals, made half as wide again, do not hold the truth."""
    limits = {name: fit.intervals[name] for name in truth}
    return {
        name: (low, mid, high)
        for name, (low, mid, high) in limits.items()
        if not mid - 1.5 * (mid - low) <= truth[name] <= mid + 1.5 * (high - mid)
    }


def preset(model, number=0, **levels):
    return changed(Scenario.from_preset(model, find_model(model).designer().presets[number]), levels)
