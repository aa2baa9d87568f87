"""Kill a process 100 times while it enters, imports and merges, and check the study each time."""

import random
import sys
import tempfile
from pathlib import Path

from common import print_machine, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.study.killing import SIZES, kill_once

KILLS = 100


def main() -> None:
    print_machine()
    rng, kinds, inside, faults = random.Random(1), list(SIZES), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(KILLS):
            try:
                inside += kill_once(Path(scratch, str(number)), kinds[number % 3], rng.uniform(0, 0.15))
            except AssertionError:
                faults += 1
    report("Kills that fell inside a transaction", f"{inside} of {KILLS}")
    report("Kills that lost a record or damaged the file", str(faults), "none", faults == 0)


if __name__ == "__main__":
    main()
