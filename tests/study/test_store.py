import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrstudio import InputError, Study
from mrstudio.study import database, migrations
from mrstudio.study.changes import Changes
from mrstudio.study.store import Store
from mrstudio.study.table import ID, Table
from tests.samples import trapping_changes

RELEASED = Path(__file__).parent / "released"


def snapshot(contents):
    return {name: (table.ids, table.sources, table.columns) for name, table in contents.tables.items()}


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


words = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=6)
records = st.fixed_dictionaries(
    {"trap": words, "x": st.floats(-1e7, 1e7), "y": st.floats(-1e7, 1e7)},
    optional={"note": words, 'it\'s "odd"; DROP TABLE traps': words},
)
edits = st.tuples(st.lists(records, max_size=3), st.integers(0, 5), st.integers(0, 5), st.sampled_from([1, 1, 1, 90]))


@given(st.lists(edits, max_size=5))
def test_memory_matches_the_file_and_undo_restores_each_step(tmp_path_factory, steps):
    store = Store.create(tmp_path_factory.mktemp("study") / "a.mrstudy")
    history = []
    for new, replaced, deleted, copies in steps:
        ids = store.contents["traps"].ids
        changes = Changes("edit").write(Table.of("traps", new * copies))
        changes.write(
            Table.of("traps", [{**record, ID: key} for record, key in zip(new, ids[replaced:], strict=False)])
        )
        before = snapshot(store.contents)
        history.append((before, store.apply(changes.delete("traps", ids[deleted : deleted + 2]))))
        assert snapshot(Store(store.path).contents) == snapshot(store.contents)
    for before, undo in reversed(history):
        store.apply(undo)
        assert snapshot(store.contents) == snapshot(Store(store.path).contents) == before


def test_records_know_who_changed_them_and_when(tmp_path):
    store = Store.create(tmp_path / "a #1 ü?.mrstudy")
    store.author = "first"
    store.apply(Changes("add").write(Table.of("traps", [{"trap": "A", "x": 0.0, "y": 0.0}])))
    store.author = "second"
    store.apply(Changes("move").write(store.contents["traps"].with_columns({"x": [5.0]})))
    query = "SELECT x, author, length(made_at) FROM {} AS t JOIN edits ON edits.uuid = t.edit"
    with database.transaction(store.path) as connection:
        assert connection.execute(query.format("traps")).fetchall() == [(5.0, "second", 29)]
        assert connection.execute(query.format("traps_history")).fetchall() == [(0.0, "first", 29)]


def test_two_handles_on_one_file_lose_nothing(tmp_path):
    one = Store.create(tmp_path / "a.mrstudy")
    other = Store(one.path)
    for store, name in ((one, "A"), (other, "B")):
        store.apply(Changes("add").write(Table.of("traps", [{"trap": name, "x": 0.0, "y": 0.0}])))
    assert one.refresh()
    assert one.contents["traps"]["trap"] == other.contents["traps"]["trap"] == ["A", "B"]


@pytest.mark.parametrize("kind", ["empty", "text", "other database", "newer", "cut short"])
def test_what_cannot_be_opened_is_refused_untouched(tmp_path, kind):
    path = tmp_path / "a.mrstudy"
    if kind in ("newer", "cut short"):
        Store.create(path, trapping_changes())
    if kind in ("empty", "text", "cut short"):
        path.write_bytes(
            {"empty": b"", "text": b"trap,x,y\n"}.get(kind, path.read_bytes()[:9000] if path.exists() else b"")
        )
    else:
        run_sql(path, "PRAGMA user_version = 99" if kind == "newer" else "CREATE TABLE t (a)")
    before = path.read_bytes()
    with pytest.raises(
        InputError, match={"newer": "newer version", "cut short": "damaged"}.get(kind, "not an mrstudio")
    ):
        Store(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_busy_file_is_reported_and_the_study_stays_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_WAIT_SECONDS", 0.05)
    store = Store.create(tmp_path / "a.mrstudy")
    with database.transaction(store.path, write=True), pytest.raises(InputError, match="another program"):
        store.apply(trapping_changes())
    assert not len(store.contents["traps"])


def test_migration_keeps_a_copy_and_is_all_or_nothing(tmp_path, monkeypatch):
    path = Store.create(tmp_path / "a.mrstudy", trapping_changes()).path
    original, version = path.read_bytes(), migrations.current_version()
    steps = [*migrations.MIGRATIONS, lambda connection: connection.execute("UPDATE traps SET x = x + 1")]
    monkeypatch.setattr(migrations, "MIGRATIONS", [*steps, lambda connection: connection.execute("nonsense")])
    with pytest.raises(InputError):
        Store(path)
    assert path.read_bytes() == original
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    assert Store(path).contents["traps"]["x"][0] == Store(path).contents["traps"]["x"][0] == 1
    assert (tmp_path / f"a.mrstudy.format{version}.bak").read_bytes() == original


def test_a_study_saved_in_format_1_opens_whole(tmp_path):
    run_sql(tmp_path / "old.mrstudy", (RELEASED / "format1.sql").read_text(encoding="utf-8"))
    study = Study(tmp_path / "old.mrstudy")
    assert study.summary() == {
        "traps": 2, "sites": 1, "individuals": 3, "captures": 5, "occasions": 3,
        "habitat": 1, "plots": 1, "effort": 6, "movements": 1, "counts": 1,
    }  # fmt: skip
    assert study.table("captures")["wing"] == ["31", None, None, None, None]
    assert study.table("traps")["lon"] == pytest.approx([10, 10.001])
    bayesian, maximum = study.fits()
    assert bayesian.draws["sigma"].shape == (2, 10)
    assert not bayesian.out_of_date
    assert maximum.to_dict()["aic"] == pytest.approx(6 - 2 * maximum.to_dict()["log_likelihood"])
