"""Fish that move, die and are searched for.

It shares no numerical code with the likelihood, so each checks the other.
"""

from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats


class Kernel(NamedTuple):
    name: str = "laplace"
    freedom: float = 5.0
    mobile_extra: float = 0.0
    mobile_share: float = 0.0

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Moves, in units of the scale."""
        if self.name == "normal":
            return rng.standard_normal(count)
        if self.name == "student-t":
            return rng.standard_t(self.freedom, count)
        return rng.laplace(size=count) * (1 + self.mobile_extra * (rng.random(count) < self.mobile_share))


def simulate_recaptures(
    release: Floats, reach: Floats | float, section: Floats | float, scale: Floats | float, chance: Floats | float,
    kernel: Kernel, rng: np.random.Generator,
) -> Floats:  # fmt: skip
    """The middle of the section in which each fish is found, or NaN. Releases are from the middles of sections."""
    shifts = scale * kernel.draw(len(release), rng)
    found = (release + shifts >= 0) & (release + shifts <= reach) & (rng.random(len(release)) < chance)
    sections = np.round(shifts / np.where(section, section, 1)) * section
    return np.where(found, release + np.where(section, sections, shifts), np.nan)
