"""The path analysis that is kept in a study: its species, and the arrows that the user drew."""

import json
from collections.abc import Sequence

from mrstudio.results.species import Species
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents

_SPECIES, _ARROWS = "paths:species", "paths:arrows"


def saved_diagram(study: Contents) -> tuple[Species | None, list[tuple[str, str]]]:
    """Arrows between variables that are no longer there are left out."""
    species = Species.from_text(text) if (text := study.setting(_SPECIES)) else None
    arrows = [(start, end) for start, end in json.loads(study.setting(_ARROWS) or "[]")]
    return species, [arrow for arrow in arrows if species and set(arrow) <= set(species.variables)]


def saving_species(species: Species) -> Changes:
    return Changes("Choose the species for the paths").set(_SPECIES, species.to_text())


def saving_arrows(arrows: Sequence[tuple[str, str]], label: str) -> Changes:
    return Changes(label).set(_ARROWS, json.dumps(list(arrows)))
