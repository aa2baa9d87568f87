import shutil
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrstudio import InputError, Study
from mrstudio.study import individuals
from mrstudio.study.backups import KEPT, backups_of, make_backup
from mrstudio.study.changes import Changes
from mrstudio.study.merging import merge
from mrstudio.study.store import Store
from mrstudio.study.table import Table
from mrstudio.study.versions import change_log, open_conflicts


def capture(mark, time=1.0, **more):
    return Changes(f"Enter {mark}").write(
        Table.of("captures", [{"individual": mark, "time": time, "trap": "A"} | more])
    )


def changed(store, row, table="captures", **values):
    columns = {name: [value] for name, value in values.items()}
    return Changes("Edit").write(store.contents[table].take([row]).with_columns(columns))


def deleted(store, row):
    return Changes("Delete").delete("captures", [store.contents["captures"].ids[row]])


def copy_of(store, name):
    copy = Store(shutil.copyfile(store.path, store.path.with_name(f"{name}.mrstudy")))
    copy.author = name
    return copy


def laptops(folder, count=2):
    changes = Changes("Start").write(Table.of("traps", [{"trap": "A", "x": 0.0, "y": 0.0}]))
    changes.write(Table.new("captures", {"individual": ["1", "2", "3"], "time": [1.0] * 3, "trap": ["A"] * 3}))
    base = Store.create(folder / "base.mrstudy", changes)
    return [copy_of(base, f"laptop{k}") for k in range(count)]


def records(store):
    table = Store(store.path).contents["captures"]
    return [table.record(row) for row in range(len(table))]


def test_additions_edits_and_deletions_carry_over_and_the_other_copy_is_untouched(tmp_path):
    ours, theirs = laptops(tmp_path)
    ours.apply(capture("10"))
    for step in (capture("20"), changed(theirs, 0, sex="male"), deleted(theirs, 1)):
        theirs.apply(step)
    before = theirs.path.read_bytes()
    report = merge(ours, [theirs])
    assert (report.added, report.changed, report.deleted, report.clashes) == (1, 1, 1, [])
    assert ours.contents["captures"]["individual"] == ["1", "3", "10", "20"]
    assert ours.contents["captures"]["sex"][0] == "male" and theirs.path.read_bytes() == before
    assert ("laptop1", "Enter 20") in [(edit.author, edit.label) for edit in change_log(ours)]


def test_a_conflict_stays_open_until_it_is_settled_and_the_decision_spreads(tmp_path):
    ours, theirs = laptops(tmp_path)
    ours.apply(changed(ours, 0, sex="male"))
    theirs.apply(changed(theirs, 0, age="adult"))
    merge(ours, [theirs])
    (conflict,) = open_conflicts(ours)
    ours.apply(conflict.settle(conflict.combined()))
    merge(theirs, [ours])
    assert open_conflicts(ours) == open_conflicts(theirs) == []
    assert (records(theirs)[0]["sex"], records(theirs)[0]["age"]) == ("male", "adult")


def test_a_change_outlives_a_deletion_as_a_conflict(tmp_path):
    ours, theirs = laptops(tmp_path)
    theirs.apply(changed(theirs, 0, sex="male"))
    ours.apply(deleted(ours, 0))
    merge(ours, [theirs])
    assert records(ours)[0]["sex"] == "male" and open_conflicts(ours)[0].versions[1].record is None


def test_one_mark_on_two_animals_is_reported_and_the_same_entry_is_kept_once(tmp_path):
    ours, theirs = laptops(tmp_path)
    for store, sex in ((ours, "male"), (theirs, "female")):
        store.apply(capture("4", sex=sex))
        store.apply(capture("5"))
    outcome = Study(ours.path).merge(theirs.path)
    assert outcome["conflicts"] == ["The mark '4' may have been given to two animals: its sex differs."]
    assert sorted(record["individual"] for record in records(ours)) == ["1", "2", "3", "4", "4", "5"]


def test_new_captures_follow_a_trap_that_the_other_copy_renamed(tmp_path):
    ours, theirs = laptops(tmp_path)
    ours.apply(changed(ours, 0, "traps", trap="Ridge"))
    theirs.apply(capture("4"))
    merge(ours, [theirs])
    assert set(ours.contents["captures"]["trap"]) == {"Ridge"}


@pytest.mark.parametrize("way", [1, -1])
def test_new_captures_follow_an_animal_that_the_other_copy_renamed(tmp_path, way):
    one, other = laptops(tmp_path)
    one.apply(individuals.rename(one.contents, "3", "X3"))
    other.apply(capture("3", 2.0))
    ours, theirs = (one, other)[::way]
    merge(ours, [theirs])
    assert ours.contents["captures"]["individual"] == ["1", "2", "X3", "X3"]


def test_a_merge_is_all_or_nothing(tmp_path):
    ours, theirs = laptops(tmp_path)
    theirs.apply(capture("4"))
    stranger = Store.create(tmp_path / "far.mrstudy", Changes("").set("crs", "EPSG:32633"))
    stranger.apply(Changes("").write(Table.of("traps", [{"trap": "Z", "x": 5e5, "y": 6e6}])))
    with pytest.raises(InputError, match="not copies of one study"):
        merge(ours, [theirs, stranger])
    assert len(records(ours)) == len(ours.contents["captures"]) == 3


STEPS = st.lists(
    st.tuples(st.integers(0, 2), st.sampled_from("aacds"), st.integers(0, 5), st.sampled_from("xy")), max_size=9
)


@settings(max_examples=25)
@given(STEPS)
def test_merging_in_any_order_or_twice_gives_the_same_study(tmp_path_factory, steps):
    stores = laptops(tmp_path_factory.mktemp("team"), 3)
    for who, kind, number, value in steps:
        store, count = stores[who], len(stores[who].contents["captures"])
        if kind == "s":
            merge(store, [stores[number % 3]])
        elif kind == "a" or not count:
            store.apply(capture(value))
        else:
            store.apply(changed(store, number % count, sex=value) if kind == "c" else deleted(store, number % count))
    outcomes = []
    for number, (first, *rest) in enumerate(permutations(stores)):
        merged = copy_of(first, f"merged{number}")
        merge(merged, rest)
        once = records(merged)
        merge(merged, stores)
        assert records(merged) == once
        outcomes.append((once, [each.record_id for each in open_conflicts(merged)]))
    assert all(outcome == outcomes[0] for outcome in outcomes)


def test_backups_roll_and_each_is_a_whole_study(tmp_path):
    store = laptops(tmp_path, 1)[0]
    for number in range(KEPT + 3):
        store.apply(capture(f"n{number}"))
        make_backup(store.path)
    counts = [len(Store(path).contents["captures"]) for path in backups_of(store.path)]
    assert counts == list(range(7, 7 + KEPT))


@pytest.mark.parametrize(
    ("marks", "following"),
    [(["A099"], "A100"), (["008", "007"], "009"), ([], "1"), (["9x"], "10x"), (["42", "041"], "043")],
)
def test_the_next_free_mark(marks, following):
    table = Table.new("captures", {"individual": marks, "time": [1.0] * len(marks)})
    assert individuals.next_free_mark(table) == following
