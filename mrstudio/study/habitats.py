"""Habitat types and their colours."""

from itertools import cycle

from mrstudio.errors import InputError
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.wording import quoted

COLOUR_SETTING = "habitat_colour:"
# Paul Tol's light scheme, which is made for filled areas and suits colour-blind readers.
PALETTE = ("#eedd88", "#44bb99", "#77aadd", "#ee8866", "#bbcc33", "#ffaabb", "#99ddff", "#aaaa00", "#bbbbbb")


def habitat_colours(study: Contents) -> dict[str, str]:
    """Every habitat type, whether or not it has polygons yet, with its colour."""
    settings = study["settings"]
    chosen = {
        name.removeprefix(COLOUR_SETTING): value
        for name, value in zip(settings.ids, settings["value"], strict=True)
        if name.startswith(COLOUR_SETTING)
    }
    spare = cycle([tone for tone in PALETTE if tone not in chosen.values()] or PALETTE)
    return {kind: chosen.get(kind) or next(spare) for kind in sorted({*study["habitat"]["habitat"], *chosen})}


def colour_habitat(study: Contents, kind: str, colour: str) -> Changes:
    return pin_colours(Changes(f"Recolour {kind}"), study).set(COLOUR_SETTING + kind, colour)


def pin_colours(changes: Changes, study: Contents) -> Changes:
    """Save the colours that were only handed out in order, so that an edit does not shuffle them."""
    settled = changes.written.get("settings")
    for kind, colour in habitat_colours(study).items():
        if settled and COLOUR_SETTING + kind in settled.ids:
            continue
        if study.setting(COLOUR_SETTING + kind) is None and COLOUR_SETTING + kind not in changes.deleted.get(
            "settings", ()
        ):
            changes.set(COLOUR_SETTING + kind, colour)
    return changes


def add_habitat_type(study: Contents, kind: str) -> Changes:
    known = habitat_colours(study)
    if not kind or kind in known:
        raise InputError(
            f"There is already a habitat type called {quoted(kind)}." if kind else "A habitat type needs a name."
        )
    spare = next((tone for tone in PALETTE if tone not in known.values()), PALETTE[len(known) % len(PALETTE)])
    return pin_colours(Changes(f"Add the habitat type {kind}"), study).set(COLOUR_SETTING + kind, spare)


def rename_habitat_type(study: Contents, old: str, new: str) -> Changes:
    """Giving it the name of another type joins the two."""
    if not new:
        raise InputError("A habitat type needs a name.")
    known, table = habitat_colours(study), study["habitat"]
    records = table.take(row for row, kind in enumerate(table["habitat"]) if kind == old)
    changes = Changes(f"Rename {old} to {new}").write(records.with_columns({"habitat": [new] * len(records)}))
    return pin_colours(changes.set(COLOUR_SETTING + old, None), study).set(
        COLOUR_SETTING + new, known.get(new, known[old])
    )


def remove_habitat_type(study: Contents, kind: str) -> Changes:
    if kind in study["habitat"]["habitat"]:
        raise InputError(f"Some polygons are still {quoted(kind)}. Delete them, or give them another type, first.")
    return Changes(f"Remove the habitat type {kind}").set(COLOUR_SETTING + kind, None)
