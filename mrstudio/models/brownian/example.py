"""The simulated example: three kinds of butterfly at baited traps."""

from datetime import datetime

import numpy as np

from mrstudio.models.brownian.simulator import random_marks, simulate_captures
from mrstudio.study.changes import Changes
from mrstudio.study.table import Table
from mrstudio.study.times import from_datetime

# Name, animals marked, and the true sigma, lifespan and radius.
SPECIES = [
    ("Simulated glider", 520, (70.0, 22.0, 30.0)),
    ("Simulated skulker", 380, (40.0, 12.0, 22.0)),
    ("Simulated racer", 450, (130.0, 9.0, 42.0)),
]


def example() -> Changes:
    rng = np.random.default_rng(2012)
    across, along = np.meshgrid(np.arange(5), np.arange(6), indexing="ij")
    traps = np.column_stack([along.ravel() * 105.0, across.ravel() * 120 + 35 * np.sin(along.ravel() * 0.9)])
    traps = (traps + rng.normal(0, 12, traps.shape)).round(1)
    names = np.array(
        [f"{'ABCDE'[line]}{number + 1}" for line, number in zip(across.ravel(), along.ravel(), strict=True)]
    )
    days = np.array([fortnight * 14 + day for fortnight in range(8) for day in range(5)], dtype=float)
    is_open = np.ones((len(days), len(traps)), bool)
    is_open[15:20, across.ravel() == 4] = False  # one line was flooded for a week
    dates = days + from_datetime(datetime(2025, 5, 5))

    rows = []
    for kind, (species, animals, values) in enumerate(SPECIES):
        captures = simulate_captures(days, traps, is_open, random_marks(is_open, animals, rng), np.array(values), rng)
        sexes = rng.choice(["female", "male"], animals)
        rows += [
            (check, trap, (kind, animal), species, str(sexes[animal])) for animal, check, trap in captures.tolist()
        ]
    marks: dict[tuple[int, int], str] = {}
    records = [
        {
            "individual": marks.setdefault(animal, f"{len(marks) + 1:04d}"),
            "time": float(dates[check]), "trap": str(names[trap]), "species": species, "sex": sex,
        }
        for check, trap, animal, species, sex in sorted(rows)
    ]  # fmt: skip
    effort = {"trap": np.tile(names, len(days)), "time": dates.repeat(len(traps)), "effort": is_open.ravel() * 1.0}
    changes = Changes("Simulate the example").write(Table.of("captures", records)).write(Table.new("effort", effort))
    changes.write(Table.new("traps", {"trap": names, "x": traps[:, 0], "y": traps[:, 1]}))
    truth = "; ".join(f"{name.split()[1]} {v[0]:g}, {v[1]:g}, {v[2]:g}" for name, _, v in SPECIES)
    description = (
        "Simulated data: three kinds of butterfly at 30 baited traps, checked five days a fortnight for 16 weeks. "
        f"The true dispersal rate, lifespan and radius are: {truth}. Go to Fit to estimate them."
    )
    return changes.set("about", description)
