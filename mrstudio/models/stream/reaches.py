"""The linear view: each reach with its sections, releases and moves."""

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.models.figures import GREY, INK, Figure, Mark, Series, round_width
from mrstudio.models.options import Settings
from mrstudio.models.stream.moves import CAPTURES, REACH, Moves, read_moves
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table
from mrstudio.wording import counted, plain_number

_MOST_REACHES, _MOST_ARCS, _MOST_SECTIONS = 8, 600, 150
_POSITION = "Position along the reach (m)"


def by_reach(table: Table, moves: Moves) -> dict[str, Moves]:
    """Reaches with no name are told apart by their length."""
    names = table.columns.get(REACH)
    keys = np.array(
        [
            f"{(names and names[row]) or 'Reach'} ({plain_number(length)} m)"
            for row, length in zip(moves.rows.tolist(), moves.reach_length.tolist(), strict=True)
        ]
    )
    return {key: moves.take(np.flatnonzero(keys == key)) for key in np.unique(keys)[:_MOST_REACHES].tolist()}


def _arcs(moves: Moves, side: int) -> tuple[Floats, Floats]:
    """Half ellipses whose height is the distance moved."""
    pairs = np.column_stack([moves.release, moves.recapture])[side * (moves.recapture - moves.release) > 0]
    start, end = pairs[:: len(pairs) // _MOST_ARCS + 1].T[:, :, None]
    angles = np.append(np.linspace(0, np.pi, 21), np.nan)
    return ((start + end) / 2 - (end - start) / 2 * np.cos(angles)).ravel(), ((end - start) * np.sin(angles)).ravel()


def reach_figures(table: Table, moves: Moves) -> list[Figure]:
    figures = []
    for name, own in by_reach(table, moves).items():
        length, section = float(own.reach_length[0]), float(own.section_length.max())
        width = section if section * _MOST_SECTIONS >= length else round_width(length, 50)
        edges = np.append(np.arange(0, length - 1e-6, width), length)
        middles, stayed = np.arange(len(edges) - 1) * width + width / 2, int((own.shifts == 0).sum())
        arcs = [
            Series("Away from 0", Mark.THIN, *_arcs(own, 1), 0),
            Series("Towards 0", Mark.THIN, *_arcs(own, -1), 1),
            Series("", Mark.LINE, edges, 0 * edges, INK),
            Series("Ends of sections", Mark.SPECKS, edges, 0 * edges, INK),
        ]
        bars = [
            Series(label, Mark.BARS, middles, np.histogram(places[np.isfinite(places)], edges)[0] * 1.0, colour)
            for label, places, colour in (("Released", own.release, GREY), ("Recaptured here", own.recapture, 0))
        ]
        note = (
            f"{counted(len(own), 'release')}, {counted(len(own.shifts), 'recapture')}, {stayed:,} in the same section."
        )
        figures.append(Figure(f"{name}: moves", _POSITION, "Move (m)", arcs, note, y_range=(None, None)))
        figures.append(Figure(f"{name}: sections", _POSITION, "Animals", bars))
    return figures


def overview(study: Contents, settings: Settings) -> list[Figure]:
    """With no lengths to go by, a reach is taken to end at the farthest capture."""
    try:
        moves = read_moves(study, {}, settings, [])[0]
    except InputError:
        farthest = max(float(np.nanmax(study[CAPTURES].numbers("position"))), 1.0)
        moves = read_moves(study, {}, {**settings, "reach_length": str(farthest), "section_length": "0"}, [])[0]
    return reach_figures(study[settings["source"]], moves)
