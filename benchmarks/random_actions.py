"""Random user actions must end with no exception, leaked thread or damaged study.

Run it on a display, or under xvfb-run. The seed fixes the choices, but what is on screen also depends on timing.
"""

import argparse
import os
import sys
from pathlib import Path

import pytest

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--actions", default="5000")
    parser.add_argument("--seed", default="1")
    arguments = parser.parse_args()
    os.environ.update(MRSTUDIO_TEST_ACTIONS=arguments.actions, MRSTUDIO_TEST_SEED=arguments.seed)
    os.environ.setdefault("QT_QPA_PLATFORM", "xcb" if sys.platform == "linux" else "")
    test = Path(__file__).resolve().parents[1] / "tests" / "gui" / "test_random_actions.py"
    sys.exit(pytest.main([str(test), "-q", "-n0", "-rP", "--tb=short"]))
