"""Labels in advection: they share out the total's fluxes, to second order.

If what leaves a cell had the cell's mean shares, labels would spread faster than the total does,
and a small country would keep some 5 % too little of its own pollution. So it has the shares of the
cell's downwind part: the mean, plus each share's *slope* along the line times the species' *reach*.
"""

from typing import Any, NamedTuple

import numpy as np

from airshed.accounting.lanes import (
    NARROW,
    NOTHING,
    Width,
    load,
    prefetch,
    store,
    total,
    within,
    zeros,
)
from airshed.accounting.layout import Row, vector_at
from airshed.core.arrays import Floats, Ints, Shares
from airshed.core.eights import EIGHT, eights, fetch, put, take
from airshed.core.jit import inline_kernel, kernel, lean_kernel

_STRETCH = 8  # cells that a carrier passes with its vectors in registers; their weights stay in L1
_NEARLY_ALL = 0.9999  # the margin that keeps a share from going negative by rounding
_WEIGHTS = 6  # of the shares and of the slope: for the cell, the one below and the one above


class Sweep(NamedTuple):
    """A `Move`, seen as lines, and the shares before it."""

    shares: Shares
    row: Row
    outside: Shares  # the rows beyond each line's two ends, or any line's; then those two cells out
    reach_outside: Floats
    goes_on: tuple[bool, bool]  # whether the grid does, beyond each end
    species_of: Ints
    shape: tuple[int, int, int, int]  # outer, along, inner, species
    beyond: Floats
    before: Floats  # this and the rest are flat
    air: Floats
    advected: Floats
    swapped: Floats


@inline_kernel
def slope(below: Any, here: Any, above: Any) -> Any:
    """The centred difference, up to twice each share.

    Where the limit bites, all labels make up for it, so that the shares still add up to one. The
    result is within four times each share, and the reach at most a quarter of what stays. That
    keeps what leaves and what stays from going negative.
    """
    limited = within(above - below, here + here)
    return limited - total(limited) * here


@inline_kernel
def low_end(sweep: Sweep, outer: int, inner: int) -> int:
    """Where the row beyond a line's first end starts in `outside`."""
    return (2 * outer * sweep.shape[2] + inner) * sweep.row.length % (len(sweep.outside) // 2)


@inline_kernel
def fill_reach(sweep: Sweep, outer: int, cell: int, inner: int, reach: Floats) -> None:
    """Of each species. `cell` may lie one beyond either end. The domain's edge has none."""
    _, cells, inner_count, species = sweep.shape
    if (cell < 1 and not sweep.goes_on[0]) or (cell > cells - 2 and not sweep.goes_on[1]):
        reach[:] = 0.0
    elif cell < 0 or cell == cells:
        for s in range(0, species, EIGHT):
            put(reach, s, take(sweep.reach_outside[outer, int(cell > 0), inner], s))
    else:
        mixing, air, advected, swapped = sweep.before, sweep.air, sweep.advected, sweep.swapped
        here = (outer * cells + cell) * inner_count + inner
        low = here + outer * inner_count
        high = low + inner_count
        unstirred = air[np.uint64(here)] - (swapped[np.uint64(low)] + swapped[np.uint64(high)])
        for s in range(0, species, EIGHT):
            back = max(0.0 - take(advected, low * species + s), 0.0)
            forth = max(take(advected, high * species + s), 0.0)
            held = take(mixing, here * species + s) * unstirred
            staying = max(_NEARLY_ALL * held - back - forth, 0.0) / (held + NOTHING)
            way = np.where(forth > 0.0, 0.25, 0.0) - np.where(back > 0.0, 0.25, 0.0)
            put(reach, s, way * staying)


@kernel
def reach_at_ends(first: int, last: int, sweep: Sweep, found: Floats) -> None:
    """Of each line's first and last cell, for the processes next door."""
    _, cells, inner_count, _ = sweep.shape
    for line in range(first, last):
        outer, inner = line // inner_count, line % inner_count
        for end in range(2):
            fill_reach(sweep, outer, end * (cells - 1), inner, found[outer, end, inner])


@kernel
def follow_sweep(first: int, last: int, sweep: Sweep) -> None:
    """A cell's new shares are the blend of what stayed and what came in."""
    species = eights(sweep.shape[3])
    weights = np.empty((_STRETCH, species // EIGHT, _WEIGHTS, EIGHT), np.float32)
    carried = np.empty(3 * sweep.row.length, np.float32)
    _follow_lines(first, last, sweep, np.empty((3, species)), weights.reshape(-1), carried)


@inline_kernel
def _fill_weights(
    sweep: Sweep, outer: int, cell: int, inner: int, reach: Floats, weights: Shares, at: int
) -> None:
    """From `at` on, for eight species after eight. `reach` holds three cells', in rotation."""
    _, cells, inner_count, species = sweep.shape
    mixing, air, advected, swapped = sweep.before, sweep.air, sweep.advected, sweep.swapped
    here = (outer * cells + cell) * inner_count + inner
    low = here + outer * inner_count
    high = low + inner_count
    below = mixing[(here - inner_count) * species :] if cell > 0 else sweep.beyond[outer, 0, inner]
    above = (
        mixing[(here + inner_count) * species :]
        if cell < cells - 1
        else sweep.beyond[outer, 1, inner]
    )
    swap_low, swap_high = swapped[np.uint64(low)], swapped[np.uint64(high)]
    unstirred, ahead = air[np.uint64(here)] - swap_low - swap_high, _STRETCH * inner_count
    behind, own, before = reach[(cell + 2) % 3], reach[cell % 3], reach[(cell + 1) % 3]
    for s in range(0, species, EIGHT):
        fetch(mixing, (here + inner_count + ahead) * species + s)
        fetch(advected, (high + inner_count + ahead) * species + s)
        inward, outward = take(advected, low * species + s), take(advected, high * species + s)
        blown_low, blown_high = max(inward, 0.0), max(0.0 - outward, 0.0)
        lost = max(outward, 0.0) - min(inward, 0.0)
        from_low = blown_low + swap_low * take(below, s)
        from_high = blown_high + swap_high * take(above, s)
        stayed = max(take(mixing, here * species + s) * unstirred - lost, NOTHING)
        per_total, to = 1.0 / (stayed + from_low + from_high), at + _WEIGHTS * s
        put(weights, to, stayed * per_total)
        put(weights, to + EIGHT, lost * take(own, s) * per_total)
        put(weights, to + 2 * EIGHT, from_low * per_total)
        put(weights, to + 3 * EIGHT, blown_low * take(behind, s) * per_total)
        put(weights, to + 4 * EIGHT, from_high * per_total)
        put(weights, to + 5 * EIGHT, blown_high * take(before, s) * per_total)


@lean_kernel
def _follow_lines(
    first: int, last: int, sweep: Sweep, reach: Floats, weights: Shares, carried: Shares
) -> None:
    (_, cells, inner_count, _), row = sweep.shape, sweep.row
    for line in range(first, last):
        outer, inner = line // inner_count, line % inner_count
        end = low_end(sweep, outer, inner)
        for cell in range(-1, 1):
            fill_reach(sweep, outer, cell, inner, reach[cell % 3])
        for start in range(0, cells, _STRETCH):
            for cell in range(start, min(start + _STRETCH, cells)):
                fill_reach(sweep, outer, cell + 1, inner, reach[(cell + 1) % 3])
                at = (cell - start) * (len(weights) // _STRETCH)
                _fill_weights(sweep, outer, cell, inner, reach, weights, at)
            here = ((outer * cells + start) * inner_count + inner) * row.length
            for carrier, s in enumerate(sweep.species_of):
                at, narrow = vector_at(row, carrier)
                places = here + at, end + at, at, (s & -EIGHT) * _WEIGHTS + (s & (EIGHT - 1))
                if narrow:
                    _pass_along(sweep, start, places, weights, carried, NARROW)
                else:
                    _pass_along(sweep, start, places, weights, carried, row.wide)


@inline_kernel
def _pass_along(
    sweep: Sweep,
    start: int,
    places: tuple[int, int, int, int],
    weights: Shares,
    carried: Shares,
    width: Width,
) -> None:
    """One carrier over one stretch. `places` are its own in the shares, outside, and the last two.

    `carried` has three rows for the next stretch: old shares and slope before it, and its slope.
    """
    (at, end, kept, w), shares, outside = places, sweep.shares, sweep.outside
    (_, cells, inner_count, _), length = sweep.shape, sweep.row.length
    stride, far, none = inner_count * length, len(outside) // 2, zeros(width)
    old = load(shares, at, width)
    above = (
        load(shares, at + stride, width)
        if start < cells - 1
        else load(outside, end + stride, width)
    )
    if start > 0:
        below, behind = load(carried, kept, width), load(carried, kept + length, width)
        own = load(carried, kept + 2 * length, width)
    else:
        below, behind, own = load(outside, end, width), none, none
        if sweep.goes_on[0]:
            behind = slope(load(outside, far + end, width), below, old)
            own = slope(below, old, above)
    for cell in range(start, min(start + _STRETCH, cells)):
        prefetch(shares, at + (_STRETCH + 2) * stride, width)
        if cell < cells - 2:
            farther = load(shares, at + 2 * stride, width)
            ahead = slope(old, above, farther)
        else:
            farther = load(outside, end + stride + (cell - cells + 2) * far, width)
            ahead = slope(old, above, farther) if sweep.goes_on[1] else none
        new = weights[np.uint64(w)] * old - weights[np.uint64(w + EIGHT)] * own
        new = new + weights[np.uint64(w + 2 * EIGHT)] * below
        new = new + weights[np.uint64(w + 3 * EIGHT)] * behind
        new = new + weights[np.uint64(w + 4 * EIGHT)] * above
        new = new + weights[np.uint64(w + 5 * EIGHT)] * ahead
        store(shares, at, new)
        below, old, above, behind, own = old, above, farther, own, ahead
        at, w = at + stride, w + len(weights) // _STRETCH
    if start + _STRETCH < cells:
        store(carried, kept, below)
        store(carried, kept + length, behind)
        store(carried, kept + 2 * length, own)
