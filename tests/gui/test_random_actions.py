"""benchmarks/random_actions.py runs this with many more actions."""

import os

from tests.gui.monkey import Monkey

ACTIONS, SEED = int(os.environ.get("MRSTUDIO_TEST_ACTIONS", 120)), int(os.environ.get("MRSTUDIO_TEST_SEED", 1))
MODELS = ["stream", "counts", "survival", *["brownian", "habitat"] * (ACTIONS > 500)]


def test_random_actions_raise_nothing_leak_nothing_and_damage_nothing(start, qtbot, tmp_path):
    monkey = Monkey(qtbot, start().window, tmp_path, MODELS, SEED)
    while monkey.done.total() - monkey.done["fits saved"] < ACTIONS:
        monkey.act()
    monkey.finish()
    print(dict(monkey.done))
    assert len(monkey.done) > 6
