"""The tables of a study, and the SQL that makes an empty one."""

from collections.abc import Iterator

# "MRST", stored in the SQLite header so that a study is known without opening it.
APPLICATION_ID = 0x4D525354

TEXT, NUMBER, BYTES = "TEXT", "REAL", "BLOB"

# Lengths are metres in the study's coordinate system. A shape is well-known binary. See times.py for `time`.
COLUMNS: dict[str, dict[str, str]] = {
    "traps": {"trap": TEXT, "x": NUMBER, "y": NUMBER},
    "sites": {"site": TEXT, "shape": BYTES},
    "habitat": {"habitat": TEXT, "shape": BYTES},
    "plots": {"plot": TEXT, "shape": BYTES},
    "effort": {"trap": TEXT, "site": TEXT, "time": NUMBER, "effort": NUMBER},
    "captures": {
        "individual": TEXT, "time": NUMBER, "trap": TEXT, "site": TEXT, "x": NUMBER, "y": NUMBER, "position": NUMBER,
        "species": TEXT, "sex": TEXT, "age": TEXT, "observer": TEXT, "fate": TEXT,
    },
    "movements": {
        "individual": TEXT, "release": NUMBER, "recapture": NUMBER, "reach_length": NUMBER, "section_length": NUMBER,
        "days": NUMBER,
    },
    "counts": {"site": TEXT, "time": NUMBER, "count": NUMBER},
    # At most one record: a PNG or JPEG. The setting `background_placement` says where it lies.
    "background": {"name": TEXT, "image": BYTES},
    # Settings are records too, so that they are undone and merged like the rest. The name is the record's id.
    "settings": {"value": TEXT},
}  # fmt: skip

DATA_TABLES = tuple(name for name in COLUMNS if name not in ("settings", "background"))
SHAPE_TABLES = tuple(name for name, columns in COLUMNS.items() if "shape" in columns)
# Tables in which a name stands for one record, and the column that holds the name.
NAME_COLUMNS = {"traps": "trap", "sites": "site", "plots": "plot"}


def column_list(table: str) -> str:
    """The stored columns, in the order in which rows are read and written."""
    return ", ".join(f'"{name}"' for name in ["uuid", "edit", "parents", "source", "extra", *COLUMNS[table]])


def statements() -> Iterator[str]:
    """A version of a record is known by its uuid and the edit that made it. `parents` lists the edits it supersedes.

    A table holds the current versions. Its history holds the rest, and a version that marks each deletion. A version
    there is a head if nothing supersedes it: a deletion, or the side of a conflict that is not showing.
    """
    yield """CREATE TABLE edits (
        number INTEGER PRIMARY KEY, uuid TEXT NOT NULL UNIQUE, label TEXT NOT NULL, author TEXT NOT NULL,
        made_at TEXT NOT NULL, size INTEGER NOT NULL)"""
    # A deleted fit keeps its row, with no description, so that a merge does not bring it back.
    yield """CREATE TABLE fits (
        uuid TEXT PRIMARY KEY, author TEXT NOT NULL, made_at TEXT NOT NULL, description TEXT, draws BLOB,
        changed_at TEXT NOT NULL)"""
    for table, columns in COLUMNS.items():
        fields = "uuid TEXT NOT NULL, edit TEXT NOT NULL, parents TEXT, source TEXT, extra TEXT, "
        fields += ", ".join(f'"{name}" {kind}' for name, kind in columns.items())
        yield f"CREATE TABLE {table} ({fields}, PRIMARY KEY (uuid)) WITHOUT ROWID"
        yield f"""CREATE TABLE {table}_history (
            {fields}, is_deletion INTEGER NOT NULL, is_head INTEGER NOT NULL, PRIMARY KEY (uuid, edit)) WITHOUT ROWID"""
        yield f"CREATE INDEX {table}_heads ON {table}_history (uuid) WHERE is_head"
