"""The simulated example: chub in two reaches, surveyed seven times."""

from datetime import datetime

import numpy as np

from mrstudio.models.stream.simulator import Kernel
from mrstudio.study.changes import Changes
from mrstudio.study.table import Table
from mrstudio.study.times import from_datetime

REACHES, SECTION = {"Lower": 600, "Upper": 400}, 20
DISTANCE, PER_CENTIMETRE, SURVIVAL, DETECTION = 60.0, 0.15, 0.75, 0.6


def example() -> Changes:
    """Fish arrive, move and die all along a stream that is much longer than either reach."""
    rng, records, start = np.random.default_rng(2020), [], from_datetime(datetime(2025, 3, 3))
    marks: dict[tuple[str, int], str] = {}
    for reach, length in REACHES.items():
        count, born = (length + 3000) // 2, 0
        places, sizes, numbers = np.zeros(count), np.zeros(count), np.zeros(count, int)
        for survey in range(7):
            new = np.flatnonzero(rng.random(count) > SURVIVAL * (survey > 0))
            places += DISTANCE * np.exp(PER_CENTIMETRE * (sizes - 10)) * Kernel().draw(count, rng)
            places[new], sizes[new] = (
                rng.uniform(-1500, length + 1500, len(new)),
                rng.gamma(16, 10 / 16, len(new)).round(1),
            )
            numbers[new], born = born + np.arange(len(new)), born + len(new)
            for fish in np.flatnonzero((places > 0) & (places < length) & (rng.random(count) < DETECTION)).tolist():
                places[fish] = places[fish] // SECTION * SECTION + SECTION / 2
                records.append({
                    "individual": marks.setdefault((reach, numbers[fish]), f"{len(marks) + 1:04d}"),
                    "time": start + 42 * survey + (reach == "Upper"), "position": float(places[fish]), "reach": reach,
                    "size": f"{sizes[fish]:.1f}", "reach_length": str(length), "section_length": str(SECTION),
                })  # fmt: skip
    return (
        Changes("Simulate the example")
        .write(Table.of("captures", records))
        .set(
            "about",
            f"Simulated data: fish in two reaches, surveyed seven times. A fish of 10 cm truly moves {DISTANCE:g} m on "
            f"average, and the log of that rises by {PER_CENTIMETRE:g} for each cm of size. Survival is {SURVIVAL:g} "
            f"and detection {DETECTION:g}, so recapture is {SURVIVAL * DETECTION:.2f}. Go to Fit to estimate them.",
        )
    )
