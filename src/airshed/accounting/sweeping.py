"""Labels in advection: they share out the total's fluxes, to second order.

If what leaves a cell had the cell's mean shares, labels would spread faster than the total does,
and a small country would keep some 5 % too little of its own pollution. So it has the shares of the
cell's downwind part: the mean, plus each share's *slope* along the line times the species' *reach*.
"""

from typing import Any, NamedTuple

import numpy as np

from airshed.accounting.lanes import (
    LANES,
    NARROW,
    NO_MOLES,
    Width,
    load,
    prefetch,
    scratch,
    store,
    total,
    within,
    zeros,
)
from airshed.accounting.layout import Row, vector_at
from airshed.core.arrays import Floats, Ints, Shares
from airshed.core.eights import EIGHT, SIXTEEN, fetch, put, rounded_up, take_sixteen
from airshed.core.jit import inline_kernel, kernel, lean_kernel

_STRETCH = 8  # cells that a carrier passes with its vectors in registers; their weights stay in L1
_NEARLY_ALL = 0.9999  # the margin that keeps a share from going negative by rounding
_WEIGHTS = 6  # of the shares and of the slope: for the cell, the one below and the one above
_FEW_REGISTERS = 4  # seven vectors of these fit in a processor's
_Places = tuple[int, int, int, int]  # a carrier's: in the shares, outside, `carried`, the weights


class Sweep(NamedTuple):
    """A `Move`, seen as lines, and the shares before it."""

    shares: Shares
    row: Row
    outside: Shares  # the rows beyond each line's two ends, or any line's; then those two cells out
    reach_outside: Shares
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
def fill_reach(sweep: Sweep, outer: int, cell: int, inner: int, reach: Shares) -> None:
    """Of each species. `cell` may lie one beyond either end. The domain's edge has none."""
    _, cells, inner_count, species = sweep.shape
    if (cell < 1 and not sweep.goes_on[0]) or (cell > cells - 2 and not sweep.goes_on[1]):
        reach[:] = 0.0
    elif cell < 0 or cell == cells:
        for s in range(0, species, SIXTEEN):
            put(reach, s, take_sixteen(sweep.reach_outside[outer, int(cell > 0), inner], s))
    else:
        mixing, air, advected, swapped = sweep.before, sweep.air, sweep.advected, sweep.swapped
        here = (outer * cells + cell) * inner_count + inner
        low = here + outer * inner_count
        high = low + inner_count
        unstirred = air[np.uint64(here)] - (swapped[np.uint64(low)] + swapped[np.uint64(high)])
        for s in range(0, species, SIXTEEN):
            back = max(0.0 - take_sixteen(advected, low * species + s), 0.0)
            forth = max(take_sixteen(advected, high * species + s), 0.0)
            held = take_sixteen(mixing, here * species + s) * unstirred
            staying = max(_NEARLY_ALL * held - back - forth, 0.0) / (held + NO_MOLES)
            way = np.where(forth > 0.0, 0.25, 0.0) - np.where(back > 0.0, 0.25, 0.0)
            put(reach, s, way * staying)


@kernel
def reach_at_ends(first: int, last: int, sweep: Sweep, found: Shares) -> None:
    """Of each line's first and last cell, for the processes next door."""
    _, cells, inner_count, _ = sweep.shape
    for line in range(first, last):
        outer, inner = line // inner_count, line % inner_count
        for end in range(2):
            fill_reach(sweep, outer, end * (cells - 1), inner, found[outer, end, inner])


@kernel
def follow_sweep(first: int, last: int, sweep: Sweep) -> None:
    """A cell's new shares are the blend of what stayed and what came in."""
    species, row = rounded_up(sweep.shape[3], SIXTEEN), sweep.row
    reach, weights = scratch(3 * species).reshape(3, -1), scratch(_STRETCH * _WEIGHTS * species)
    carried = scratch(3 * row.length + (_STRETCH + 2) * LANES * len(row.wide))
    _follow_lines(first, last, sweep, reach, weights, carried)


@inline_kernel
def _fill_weights(
    sweep: Sweep, outer: int, cell: int, inner: int, reach: Shares, weights: Shares, at: int
) -> None:
    """From `at` on, for sixteen species after sixteen. `reach` holds three cells', in rotation."""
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
    for s in range(0, species, SIXTEEN):
        for line in (s, s + EIGHT):
            fetch(mixing, (here + inner_count + ahead) * species + line)
            fetch(advected, (high + inner_count + ahead) * species + line)
        inward, outward = (
            take_sixteen(advected, low * species + s),
            take_sixteen(advected, high * species + s),
        )
        blown_low, blown_high = max(inward, 0.0), max(0.0 - outward, 0.0)
        lost = max(outward, 0.0) - min(inward, 0.0)
        from_low = blown_low + swap_low * take_sixteen(below, s)
        from_high = blown_high + swap_high * take_sixteen(above, s)
        stayed = max(take_sixteen(mixing, here * species + s) * unstirred - lost, NO_MOLES)
        per_total, to = 1.0 / (stayed + from_low + from_high), at + _WEIGHTS * s
        put(weights, to, stayed * per_total)
        put(weights, to + SIXTEEN, lost * take_sixteen(own, s) * per_total)
        put(weights, to + 2 * SIXTEEN, from_low * per_total)
        put(weights, to + 3 * SIXTEEN, blown_low * take_sixteen(behind, s) * per_total)
        put(weights, to + 4 * SIXTEEN, from_high * per_total)
        put(weights, to + 5 * SIXTEEN, blown_high * take_sixteen(before, s) * per_total)


@lean_kernel
def _follow_lines(
    first: int, last: int, sweep: Sweep, reach: Shares, weights: Shares, carried: Shares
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
                places = here + at, end + at, at, (s & -SIXTEEN) * _WEIGHTS + (s & (SIXTEEN - 1))
                if narrow:
                    _in_registers(sweep, start, places, weights, carried, NARROW)
                elif len(row.wide) <= _FEW_REGISTERS:
                    _in_registers(sweep, start, places, weights, carried, row.wide)
                else:
                    _in_two_passes(sweep, start, places, weights, carried, row.wide)


@inline_kernel
def _beyond_end(sweep: Sweep, end: int, cells_out: int, width: Width) -> Any:
    """The shares one or two cells after the line."""
    far = (cells_out - 1) * (len(sweep.outside) // 2)
    return load(sweep.outside, far + end + sweep.shape[2] * sweep.row.length, width)


@inline_kernel
def _state_before(sweep: Sweep, start: int, places: _Places, carried: Shares, width: Width) -> Any:
    """The old shares and the slope of the cell before a stretch, and its first cell's slope."""
    (at, end, kept, _), length = places, sweep.row.length
    if start > 0:
        below, behind = load(carried, kept, width), load(carried, kept + length, width)
        return below, behind, load(carried, kept + 2 * length, width)
    below = load(sweep.outside, end, width)
    if not sweep.goes_on[0]:
        return below, zeros(width), zeros(width)
    farther, old = (
        load(sweep.outside, len(sweep.outside) // 2 + end, width),
        load(sweep.shares, at, width),
    )
    above = _beyond_end(sweep, end, 1, width)
    if sweep.shape[1] > 1:
        above = load(sweep.shares, at + sweep.shape[2] * length, width)
    return below, slope(farther, below, old), slope(below, old, above)


@inline_kernel
def _weight(weights: Shares, at: int, number: int) -> Any:
    return weights[np.uint64(at + number * SIXTEEN)]


@inline_kernel
def _in_registers(
    sweep: Sweep, start: int, places: _Places, weights: Shares, carried: Shares, width: Width
) -> None:
    """One carrier over one stretch. It leaves what the next one needs in `carried`."""
    (at, end, kept, w), shares = places, sweep.shares
    (_, cells, inner_count, _), length = sweep.shape, sweep.row.length
    stride, old = inner_count * length, load(shares, at, width)
    below, behind, own = _state_before(sweep, start, places, carried, width)
    above = (
        load(shares, at + stride, width) if start < cells - 1 else _beyond_end(sweep, end, 1, width)
    )
    for cell in range(start, min(start + _STRETCH, cells)):
        prefetch(shares, at + (_STRETCH + 2) * stride, width)
        if cell < cells - 2:
            farther = load(shares, at + 2 * stride, width)
            ahead = slope(old, above, farther)
        else:
            farther = _beyond_end(sweep, end, cell + 3 - cells, width)
            ahead = slope(old, above, farther) if sweep.goes_on[1] else zeros(width)
        new = _weight(weights, w, 0) * old - _weight(weights, w, 1) * own
        new = new + _weight(weights, w, 2) * below + _weight(weights, w, 3) * behind
        store(shares, at, new + _weight(weights, w, 4) * above + _weight(weights, w, 5) * ahead)
        below, old, above, behind, own = old, above, farther, own, ahead
        at, w = at + stride, w + len(weights) // _STRETCH
    if start + _STRETCH < cells:
        store(carried, kept, below)
        store(carried, kept + length, behind)
        store(carried, kept + 2 * length, own)


@inline_kernel
def _in_two_passes(
    sweep: Sweep, start: int, places: _Places, weights: Shares, carried: Shares, width: Width
) -> None:
    """The same for vectors too long for the registers: the slopes go to the end of `carried`."""
    (at, end, kept, w), shares = places, sweep.shares
    (_, cells, inner_count, _), length = sweep.shape, sweep.row.length
    stride, size, slopes = inner_count * length, LANES * len(width), 3 * length
    below, behind, own = _state_before(sweep, start, places, carried, width)
    store(carried, kept, below)
    store(carried, slopes, behind)
    store(carried, slopes + size, own)
    for cell in range(start, min(start + _STRETCH, cells)):
        here, to = at + (cell - start) * stride, slopes + (cell - start + 2) * size
        if cell < cells - 2:
            old, above = load(shares, here, width), load(shares, here + stride, width)
            store(carried, to, slope(old, above, load(shares, here + 2 * stride, width)))
        elif sweep.goes_on[1]:
            above = (
                load(shares, here + stride, width)
                if cell < cells - 1
                else _beyond_end(sweep, end, 1, width)
            )
            farther = _beyond_end(sweep, end, cell + 3 - cells, width)
            store(carried, to, slope(load(shares, here, width), above, farther))
        else:
            store(carried, to, zeros(width))
    below = load(carried, kept, width)
    for cell in range(start, min(start + _STRETCH, cells)):
        prefetch(shares, at + (_STRETCH + 2) * stride, width)
        new, below = _weight(weights, w, 2) * below, load(shares, at, width)
        new = new + _weight(weights, w, 0) * below
        new = new - _weight(weights, w, 1) * load(carried, slopes + size, width)
        new = new + _weight(weights, w, 3) * load(carried, slopes, width)
        new = new + _weight(weights, w, 5) * load(carried, slopes + 2 * size, width)
        source, next_at = (shares, at) if cell < cells - 1 else (sweep.outside, end)
        store(shares, at, new + _weight(weights, w, 4) * load(source, next_at + stride, width))
        at, w, slopes = at + stride, w + len(weights) // _STRETCH, slopes + size
    if start + _STRETCH < cells:
        store(carried, kept, below)
        store(carried, kept + length, load(carried, slopes, width))
        store(carried, kept + 2 * length, load(carried, slopes + size, width))
