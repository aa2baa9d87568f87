"""Where each capture is."""

from functools import lru_cache

from mrstudio.study.contents import Contents
from mrstudio.study.table import Table

Point = tuple[float, float]


@lru_cache(maxsize=2)
def _named_points(traps: Table, sites: Table) -> tuple[dict[str, Point], dict[str, Point]]:
    middles: list[Point] = []
    if len(sites):
        import shapely

        middles = [
            ((left + right) / 2, (bottom + top) / 2)
            for left, bottom, right, top in shapely.bounds(shapely.from_wkb(sites["shape"])).tolist()
        ]
    return dict(zip(traps["trap"], zip(traps["x"], traps["y"], strict=True), strict=True)), dict(
        zip(sites["site"], middles, strict=True)
    )


def capture_points(study: Contents, captures: Table) -> list[Point | None]:
    """At its trap, or else at its own coordinates, or else in the middle of its site."""
    traps, sites = _named_points(study["traps"], study["sites"])
    places = zip(captures["trap"], captures["x"], captures["y"], captures["site"], strict=True)
    return [traps.get(trap) or (sites.get(site) if x is None or y is None else (x, y)) for trap, x, y, site in places]
