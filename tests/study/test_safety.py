import sqlite3

import pytest

from mrstudio import InputError
from mrstudio.study.store import Store
from tests.study.killing import SIZES, batch, kill_once


@pytest.mark.parametrize("kind", SIZES)
def test_a_killed_process_loses_nothing_that_was_confirmed(tmp_path, kind):
    """`benchmarks/kill_safety.py` does this 100 times."""
    kill_once(tmp_path / "run", kind, 0.03)
    assert "afterwards:0" in Store(tmp_path / "run" / "study.mrstudy").contents["captures"]["individual"]


@pytest.mark.parametrize(
    ("pragma", "message"), [("max_page_count = 1", "the disk is full"), ("query_only = ON", "is read-only")]
)
def test_a_file_that_cannot_be_written_is_named_and_stays_whole(tmp_path, monkeypatch, pragma, message):
    store, connect = Store.create(tmp_path / "a.mrstudy", batch("first", 3)), sqlite3.connect

    def hampered(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.execute(f"PRAGMA {pragma}")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", hampered)
        with pytest.raises(InputError, match=f"a.mrstudy.*{message}.*Nothing was changed"):
            store.apply(batch("second", 2000))
    assert len(store.contents["captures"]) == len(Store(store.path).contents["captures"]) == 3
    store.apply(batch("third", 1))
    assert [path.name for path in tmp_path.iterdir()] == ["a.mrstudy"]
