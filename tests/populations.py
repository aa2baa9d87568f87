"""An open population that is trapped, simulated without the application's own simulator."""

import numpy as np

from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

SIGMA, LIFESPAN, RADIUS, SIDE = 70.0, 5.0, 25.0, 2400.0


def trapped_population(per_hectare, seed, home_range=None, days=20):
    """Animals walk on a torus, and each death is a birth elsewhere. `home_range` is an SD about a fixed home."""
    rng, count = np.random.default_rng(seed), round(per_hectare * SIDE**2 / 1e4)
    traps = np.argwhere(np.ones((5, 5))) * 100.0 + SIDE / 2 - 200
    home, name, rows = rng.uniform(0, SIDE, (count, 2)), np.arange(count), []
    place = home.copy()
    for day in range(days):
        dead = np.flatnonzero(rng.random(count) > np.exp(-1 / LIFESPAN))
        place[dead] = home[dead] = rng.uniform(0, SIDE, (len(dead), 2))
        name[dead] += count
        place = (
            home + rng.normal(0, home_range, place.shape) if home_range else place + rng.normal(0, SIGMA, place.shape)
        ) % SIDE
        animal, trap = np.nonzero(np.linalg.norm(place[:, None] - traps, axis=2) < RADIUS)
        place[animal] = traps[trap]
        rows.append(np.column_stack([name[animal], np.full(len(animal), day), trap]))
    animal, day, trap = np.concatenate(rows).T
    names = np.arange(len(traps)).astype(str)
    changes = (
        Changes("")
        .set("time_unit", "day")
        .write(Table.new("traps", {"trap": names, "x": traps[:, 0], "y": traps[:, 1]}))
    )
    changes.write(Table.new("effort", {"trap": np.tile(names, days), "time": np.arange(1.0 * days).repeat(len(names))}))
    changes.write(Table.new("captures", {"individual": animal.astype(str), "time": day * 1.0, "trap": names[trap]}))
    return Contents.empty().after(changes)
