"""Habitat types and their colours."""

from itertools import cycle

from mrstudio.study.contents import Contents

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
    return {kind: chosen.get(kind) or next(spare) for kind in dict.fromkeys([*study["habitat"]["habitat"], *chosen])}
