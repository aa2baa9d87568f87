"""The recursions over checks: forwards from a release, and backwards for never being caught again.

Both carry a polynomial on each disc, and both sum the kernel over the other checks. The kernel is symmetric, so one
routine does that for either direction of time. Polynomials are stored flat, as [basis function × traps + trap].
"""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.models.brownian.cells import CLOSED, WHOLE_DISC
from mrstudio.models.brownian.kernels import Kernels
from mrstudio.models.brownian.lags import NODES, Panels, node_weights
from mrstudio.models.journeys import Journeys


class Schedule(NamedTuple):
    times: Floats
    pattern: Ints  # (checks,): which pattern of open traps each check has


@compiled
def _add_other_checks(
    kernels: Kernels, panels: Panels, times: Floats, check: int, stop: int, sources: Floats, horizon: float,
    mortality: float, shape: Ints, field: Floats, centres: Floats, packed: Floats, weights: Floats,
) -> None:  # fmt: skip
    """Add to `field`, on each open disc, the kernel applied to the sources of the checks from `check` towards `stop`.

    `sources` is (entries, checks). `centres`, unless empty, gets the same sum at the traps themselves. `packed` and
    `weights` are working space.
    """
    traps = len(shape)
    direction = 1 if stop > check else -1
    other, panel = check + direction, 0
    while other != stop and abs(times[other] - times[check]) <= horizon:
        lag = abs(times[other] - times[check])
        while lag > panels.longest[panel]:
            panel += 1
        size, nodes = kernels.size[panel], panels.node_count[panel]
        shortest, longest, width = panels.shortest[panel], panels.longest[panel], nodes * size
        nearest = other
        while lag <= min(longest, horizon):
            alive = math.exp(-mortality * lag) if mortality else 1.0
            if nodes == 1:
                weights[0, other] = alive
            else:
                for node, weight in enumerate(node_weights((lag - shortest) / (longest - shortest))):
                    weights[node, other] = alive * weight
            other += direction
            if other == stop:
                break
            lag = abs(times[other] - times[check])
        earliest, latest = np.uint64(min(nearest, other + 1)), np.uint64(max(nearest + 1, other))
        for b in range(size):
            for q in range(traps):
                source, at = np.uint64(b * traps + q), np.uint64(q * width + b * nodes)
                if nodes == 1:
                    packed[at] = weights[0, earliest] * sources[source, earliest]
                    continue
                s0 = s1 = s2 = s3 = s4 = 0.0  # one sum a node, spelled out so that they stay in registers
                for j in range(earliest, latest):
                    s0 += weights[0, j] * sources[source, j]
                    s1 += weights[1, j] * sources[source, j]
                    s2 += weights[2, j] * sources[source, j]
                    s3 += weights[3, j] * sources[source, j]
                    s4 += weights[4, j] * sources[source, j]
                for node, total in enumerate((s0, s1, s2, s3, s4)):
                    packed[at + np.uint64(node)] = total
        first, last = 0, width * traps
        while first < last and packed[first] == 0.0:
            first += 1
        while first < last and packed[last - 1] == 0.0:
            last -= 1
        first, last = first // width, (last + width - 1) // width
        for p in range(traps):
            low, high = max(kernels.low[panel, p], first), min(kernels.high[panel, p], last)
            if shape[p] == CLOSED or low >= high:
                continue
            length = (kernels.high[panel, p] - kernels.low[panel, p]) * width
            start = kernels.offset[panel, p] + (low - kernels.low[panel, p]) * width
            count, begin = np.uint64((high - low) * width), np.uint64(low * width)
            for a in range(size + 1 if len(centres) else size):
                row, total = np.uint64(start + a * length), 0.0  # unsigned indices spare a sign check in the hot loop
                for entry in range(count):
                    total += kernels.values[row + entry] * packed[begin + entry]
                if a < size:
                    field[a * traps + p] += total
                else:
                    centres[p] += total


@compiled
def _restrict_to_cells(field: Floats, shape: Ints, masses: Floats, out: Floats) -> None:
    traps, size = len(shape), masses.shape[1]
    for p in range(traps):
        for a in range(size):
            total = field[a * traps + p] if shape[p] == WHOLE_DISC else 0.0
            if shape[p] > WHOLE_DISC:
                for b in range(size):
                    total += masses[shape[p], a, b] * field[b * traps + p]
            out[a * traps + p] = total


@compiled
def chances_caught_again(
    kernels: Kernels, panels: Panels, schedule: Schedule, shapes: Ints, masses: Floats, lifespan: float, horizon: float
) -> Floats:
    """(checks, traps): the chance that an animal released there and then is caught at some later check."""
    checks, traps = len(schedule.times), shapes.shape[1]
    entries = masses.shape[1] * traps
    unseen, caught = np.zeros((entries, checks)), np.zeros((checks, traps))
    field, packed, weights = np.empty(entries), np.empty(NODES * entries), np.empty((NODES, checks))
    for check in range(checks - 1, -1, -1):
        shape = shapes[schedule.pattern[check]]
        field[:] = 0.0
        _add_other_checks(
            kernels, panels, schedule.times, check, checks, unseen, horizon, 1 / lifespan, shape,
            field, caught[check], packed, weights,
        )  # fmt: skip
        for entry in range(entries):
            field[entry] = (1.0 if entry < traps else 0.0) - field[entry]
        _restrict_to_cells(field, shape, masses, unseen[:, check])
    return caught


@compiled
def _spread_from_trap(kernels: Kernels, panels: Panels, panel: int, lag: float, trap: int, out: Floats) -> None:
    size, nodes, traps = kernels.size[panel], panels.node_count[panel], kernels.low.shape[1]
    low, high = kernels.low[panel, trap], kernels.high[panel, trap]
    weights = node_weights((lag - panels.shortest[panel]) / (panels.longest[panel] - panels.shortest[panel]))
    entry = kernels.offset[panel, trap] + size * (high - low) * nodes * size
    out[:] = 0.0
    for q in range(low, high):
        for b in range(size):
            for node in range(nodes):
                out[b * traps + q] += (weights[node] if nodes > 1 else 1.0) * kernels.values[entry]
                entry += 1


@compiled
def shares_unseen(
    kernels: Kernels, panels: Panels, schedule: Schedule, shapes: Ints, masses: Floats, journeys: Journeys, out: Floats
) -> None:
    """For each recapture, the share of free paths to its cell that no earlier check would have caught.

    Death takes the same share of every path, so it is left out.
    """
    times, traps = schedule.times, shapes.shape[1]
    entries = masses.shape[1] * traps
    caught = np.empty((entries, len(times)))
    free, field, free_inside = np.empty(entries), np.empty(entries), np.empty((entries, 1))
    packed, weights = np.empty(NODES * entries), np.empty((NODES, len(times)))
    no_centres, final_shape = np.empty(0), np.empty(traps, np.int64)
    for journey in range(len(journeys.start)):
        start, ending, stop = (
            journeys.start[journey],
            journeys.first_ending[journey],
            journeys.first_ending[journey + 1],
        )
        end, panel = start + journeys.endings[stop - 1, 0], 0
        for check in range(start + 1, end + 1):
            shape, lag = shapes[schedule.pattern[check]], times[check] - times[start]
            if check == end:  # nothing follows, so only the traps with a recapture matter
                final_shape[:] = CLOSED
                for k in range(ending, stop):
                    final_shape[journeys.endings[k, 1]] = shape[journeys.endings[k, 1]]
                shape = final_shape
            while lag > panels.longest[panel]:
                panel += 1
            _spread_from_trap(kernels, panels, panel, lag, journeys.place[journey], free)
            field[:] = 0.0
            _add_other_checks(
                kernels, panels, times, check, start, caught, np.inf, 0.0, shape, field, no_centres, packed, weights
            )
            for entry in range(entries):
                field[entry] = free[entry] - field[entry]
            _restrict_to_cells(field, shape, masses, caught[:, check])
            if start + journeys.endings[ending, 0] == check:
                _restrict_to_cells(free, shape, masses, free_inside[:, 0])
            while ending < stop and start + journeys.endings[ending, 0] == check:
                trap = journeys.endings[ending, 1]
                if free_inside[trap, 0] > 0:
                    out[journeys.endings[ending, 2]] = caught[trap, check] / free_inside[trap, 0]
                ending += 1


@compiled
def expected_captures(
    kernels: Kernels, panels: Panels, schedule: Schedule, shapes: Ints, masses: Floats, released: Floats, start: int,
    mortality: float, horizon: float, releases_again: bool,
) -> Floats:  # fmt: skip
    """The expected captures that follow `released`. Both are (checks from `start` on, traps)."""
    times, pattern, traps = schedule.times[start : start + len(released)], schedule.pattern[start:], shapes.shape[1]
    entries = masses.shape[1] * traps
    caught, released = np.zeros((entries, len(times))), released.copy()
    free, field, no_centres = np.empty(entries), np.empty(entries), np.empty(0)
    packed, weights = np.empty(NODES * entries), np.empty((NODES, len(times)))
    for check in range(1, len(times)):
        shape, panel = shapes[pattern[check]], 0
        field[:] = 0.0
        _add_other_checks(
            kernels, panels, times, check, -1, caught, horizon, mortality, shape, field, no_centres, packed, weights
        )
        for entry in range(entries):
            field[entry] = -field[entry]
        for earlier in range(check - 1, -1, -1):
            lag = times[check] - times[earlier]
            if lag > horizon:
                break
            while lag > panels.longest[panel]:
                panel += 1
            for trap in range(traps):
                if released[earlier, trap]:
                    _spread_from_trap(kernels, panels, panel, lag, trap, free)
                    alive = released[earlier, trap] * math.exp(-mortality * lag)
                    for entry in range(entries):
                        field[entry] += alive * free[entry]
        _restrict_to_cells(field, shape, masses, caught[:, check])
        for trap in range(traps if releases_again else 0):
            released[check, trap] += caught[trap, check]
    return caught[:traps].T.copy()
