"""Killing a process while it enters, imports or merges, and checking what it left. `python -m` runs the victim."""

import shutil
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing
from itertools import count
from pathlib import Path

from mrstudio import Study
from mrstudio.study.changes import Changes
from mrstudio.study.store import Store
from mrstudio.study.table import Table

SIZES = {"entry": 1, "import": 400, "merge": 400}


def batch(name, size):
    columns = {"individual": [f"{name}:{k}" for k in range(size)], "time": [1.0] * size, "trap": ["A"] * size}
    return Changes(name).write(Table.new("captures", columns))


def work(path, kind):
    """Print each batch's name once it is confirmed."""
    store, study, other = Store(path), Study(path), path.with_name("other.mrstudy")
    for number in count():
        name = f"{kind}{number}"
        if kind == "entry":
            store.apply(batch(name, 1))
        elif kind == "import":
            rows = "".join(f"{name}:{k},1,A\n" for k in range(SIZES[kind]))
            path.with_name("rows.csv").write_text("individual,day,trap\n" + rows)
            study.import_files(captures=path.with_name("rows.csv"))
        else:
            Store(other).apply(batch(name, SIZES[kind]))
            study.merge(other)
        print(name, flush=True)


def kill_once(folder, kind, seconds):
    """Raises if anything was lost or half written. Returns whether the kill fell inside a transaction."""
    folder.mkdir()
    path = Store.create(folder / "study.mrstudy", Changes("Start").set("time_unit", "day")).path
    shutil.copyfile(path, folder / "other.mrstudy")
    command = [sys.executable, "-m", "tests.study.killing", str(path), kind]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(__file__).parents[2]) as victim:
        confirmed = [victim.stdout.readline().strip()]
        time.sleep(seconds)
        assert victim.poll() is None
        # Most of the time is spent outside transactions, where a kill proves nothing.
        journal, deadline = Path(f"{path}-journal"), time.monotonic() + 1
        while not journal.exists() and time.monotonic() < deadline:
            pass
        time.sleep(seconds / 50)
        victim.kill()
        confirmed += victim.stdout.read().split()
    was_writing = journal.exists()
    held = Counter(mark.partition(":")[0] for mark in Store(path).contents["captures"]["individual"])
    assert set(confirmed) <= set(held) and set(held.values()) == {SIZES[kind]}
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    Store(path).apply(batch("afterwards", 1))
    return was_writing


if __name__ == "__main__":
    work(Path(sys.argv[1]), sys.argv[2])
