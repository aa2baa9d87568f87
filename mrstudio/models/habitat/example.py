"""The simulated example: butterflies in the meadows of an island."""

from datetime import datetime

import numpy as np
import shapely

from mrstudio.geometry.layouts import random_inside
from mrstudio.models.habitat.rates import Rates
from mrstudio.models.habitat.simulator import Walk
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.meshes import mesh_of
from mrstudio.study.table import Table
from mrstudio.study.times import from_datetime

TYPES = ["forest", "meadow"]
PREFERENCE, DIFFUSION, MORTALITY, CAPTURE = 0.02, 30_000.0, 0.12, 0.45


def _outline(rng: np.random.Generator, centre: np.ndarray, radii: tuple[float, float], corners: int) -> shapely.Polygon:
    angles = 2 * np.pi * np.arange(corners) / corners
    orders = np.arange(2, min(corners // 3, 7))[:, None]
    waves = (rng.uniform(0.03, 0.14, orders.shape) * np.cos(orders * angles + rng.uniform(0, 6.3, orders.shape))).sum(0)
    return shapely.Polygon(
        (centre + (1 + waves)[:, None] * radii * np.column_stack([np.cos(angles), np.sin(angles)])).round(1)
    )


def island(patches: int, rng: np.random.Generator) -> Changes:
    """Habitat and sites, with about one meadow in five hectares."""
    size = 165 * np.sqrt(patches)
    land = _outline(rng, np.array([size, size * 0.7]), (size, size * 0.62), 64)
    centres = random_inside(land.buffer(-75), patches, 125, rng)
    meadows = [
        _outline(rng, centre, tuple(rng.uniform(0.8, 1.2, 2) * rng.uniform(16, 38)), 9).wkb for centre in centres
    ]
    changes = Changes("Simulate the example")
    changes.write(Table.new("habitat", {"habitat": ["forest"] + ["meadow"] * patches, "shape": [land.wkb, *meadows]}))
    return changes.write(Table.new("sites", {"site": [f"M{k + 1}" for k in range(patches)], "shape": meadows}))


def add_survey(changes: Changes, days: np.ndarray, marks: np.ndarray, rng: np.random.Generator) -> Changes:
    """Every site is searched on each of `days` after the first."""
    study = Contents.empty().after(changes)
    sites, dates = np.array(study["sites"]["site"]), days + from_datetime(datetime(2025, 6, 9))
    rates = Rates(np.array([PREFERENCE, 1]), *(np.full(2, value) for value in (DIFFUSION, MORTALITY, CAPTURE)))
    effort = np.outer(days > days[0], np.ones(len(sites)))
    animal, occasion, site = Walk(mesh_of(study), TYPES, sites.tolist(), rates).captures(days, effort, marks, rng).T
    captures = {"individual": [f"{number + 1:04d}" for number in animal], "time": dates[occasion], "site": sites[site]}
    changes.write(Table.new("captures", captures | {"sex": np.array(["female", "male"])[animal % 2]}))
    searches = {
        "site": np.tile(sites, len(days) - 1),
        "time": dates[1:].repeat(len(sites)),
        "effort": effort[1:].ravel(),
    }
    return changes.write(Table.new("effort", searches))


def example() -> Changes:
    rng, patches = np.random.default_rng(2008), 24
    days = np.array([0, 1, 2, 3, 4, 7, 8, 9, 10, 11, 14, 15, 16], dtype=float)
    changes = add_survey(island(patches, rng), days, np.column_stack([np.zeros(480, int), np.arange(480) // 20]), rng)
    changes.set("habitat_colour:forest", "#44bb99").set("habitat_colour:meadow", "#eedd88")
    return changes.set(
        "about",
        "Simulated data: 480 butterflies released in the 24 meadows of a forested island, which were then searched "
        f"on 12 days. The true values are: preference for forest {PREFERENCE:g}, diffusion {DIFFUSION:,g} m²/day, "
        f"mortality {MORTALITY:g} per day, and capture probability {CAPTURE:g}. Go to Fit to estimate them.",
    )
