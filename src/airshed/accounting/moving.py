"""Labels within a column: a cell's new shares are the blend of what stayed and what came in."""

from typing import NamedTuple

import numpy as np

from airshed.accounting.lanes import (
    LANES,
    NARROW,
    NOTHING,
    Width,
    load,
    normalised,
    prefetch,
    store,
    zeros,
)
from airshed.accounting.layout import Row, vector_at
from airshed.core.arrays import Floats, Ints, Shares
from airshed.core.eights import EIGHT, eights, fetch, put, take
from airshed.core.jit import inline_kernel, kernel, lean_kernel


class Mixing(NamedTuple):
    """An `ImplicitMove`, seen as columns."""

    carriers: Ints
    places: Ints  # of their species in the fields
    before: Floats
    after: Floats
    air: Floats
    swapped: Floats
    sinking: Floats


@kernel
def follow_implicit_move(first: int, last: int, shares: Shares, row: Row, move: Mixing) -> None:
    """Down columns, with the donors' new shares: one tridiagonal system for all labels."""
    _, layers, species = move.before.shape
    padded = eights(species)
    weights = np.empty((layers, 4, padded), np.float32)
    _mix_columns(first, last, shares, row, move, np.zeros(padded), weights)


@lean_kernel
def _mix_columns(
    first: int, last: int, shares: Shares, row: Row, move: Mixing, settled: Floats, weights: Shares
) -> None:
    carriers, places, before, mixing, air, swapped, sinking = move
    _, layers, species = before.shape
    for column in range(first, last):
        # `settled` is the part of the layer below whose origin is known without this layer's.
        for k in range(layers):
            lower, upper, falls = max(k - 1, 0), min(k + 1, layers - 1), 1.0 * (k < layers - 1)
            floor, ceiling, air_here = swapped[column, k], swapped[column, k + 1], air[column, k]
            for s in range(0, species, EIGHT):
                fetch(before[column, k], s + layers * species)
                fetch(mixing[column, k], s + layers * species)
                fetch(sinking[column, k], s + layers * species)
                own = take(before[column, k], s) * air_here + NOTHING
                below = floor * take(mixing[column, lower], s) * take(settled, s)
                descending = ceiling + falls * take(sinking[column, upper], s)
                above = descending * take(mixing[column, upper], s)
                per_known, per_total = 1.0 / (own + below), 1.0 / (own + below + above)
                put(settled, s, (own + below) * per_total)
                put(weights[k, 0], s, own * per_known)
                put(weights[k, 1], s, below * per_known)
                put(weights[k, 2], s, take(settled, s))
                put(weights[k, 3], s, above * per_total)
        for n, carrier in enumerate(carriers):
            start, narrow = vector_at(row, carrier)
            at = column * layers * row.length + start
            if narrow:
                _up_and_down(shares, at, row.length, weights, places[n], NARROW)
            else:
                _up_and_down(shares, at, row.length, weights, places[n], row.wide)


@inline_kernel
def _up_and_down(
    shares: Shares, at: int, length: int, weights: Shares, place: int, width: Width
) -> None:
    layers, s = len(weights), np.uint64(place)
    prefetch(shares, at + layers * length, width)
    new = load(shares, at, width)
    for k in range(1, layers):
        at += length
        prefetch(shares, at + layers * length, width)
        new = weights[k, 0, s] * load(shares, at, width) + weights[k, 1, s] * new
        store(shares, at, new)
    for down in range(1, layers):
        at -= length
        level = np.uint64(layers - 1 - down)
        new = weights[level, 2, s] * load(shares, at, width) + weights[level, 3, s] * new
        store(shares, at, new)


@kernel
def follow_relayering(
    first: int,
    last: int,
    shares: Shares,
    row: Row,
    aloft: Shares,
    species_of: Ints,
    before: Floats,
    shared_air: Floats,
) -> None:
    """Down columns: a new layer's shares are those of the old layers that it is made of.

    Each vector is made to add up to one again, so that float32 rounding cannot build up.
    Vanishing shares become zero: subnormal numbers are slow on many processors.
    """
    _, levels, species = before.shape
    layers, length = levels - 1, row.length
    old = np.empty(levels * length, np.float32)
    per_held, sources = np.empty(species), np.empty(levels + 1, np.int64)
    weights = np.empty((levels + 1, species), dtype=np.float32)
    for at in range(0, length, LANES):
        store(old, layers * length + at, load(aloft, at, NARROW))
    for column in range(first, last):
        ground = column * layers * length
        for at in range(0, layers * length, LANES):
            store(old, at, load(shares, ground + at, NARROW))
        for k in range(layers):
            count, sources[0], per_held[:] = 1, k, NOTHING  # first, what an empty cell keeps
            for source in range(levels):
                air = shared_air[column, k, source]
                if air > 0.0:
                    sources[count], count = source, count + 1
                    for s in range(species):
                        per_held[s] += air * before[column, source, s]
            for s in range(species):
                per_held[s] = 1.0 / per_held[s]
                weights[0, s] = NOTHING * per_held[s]
            for n in range(1, count):
                source = sources[n]
                air = shared_air[column, k, source]
                for s in range(species):
                    weights[n, s] = air * before[column, source, s] * per_held[s]
            _refill(shares[ground + k * length :], row, species_of, old, sources[:count], weights)


@lean_kernel
def _refill(
    cell: Shares, row: Row, species_of: Ints, old: Shares, sources: Ints, weights: Shares
) -> None:
    for carrier, place in enumerate(species_of):
        start, narrow = vector_at(row, carrier)
        if narrow:
            _blend(cell, start, row.length, old, sources, weights[:, place], NARROW)
        else:
            _blend(cell, start, row.length, old, sources, weights[:, place], row.wide)


@inline_kernel
def _blend(
    cell: Shares, start: int, length: int, old: Shares, sources: Ints, weights: Shares, width: Width
) -> None:
    prefetch(cell, start + len(old) - length, width)  # in the next column
    new = zeros(width)
    for n, source in enumerate(sources):
        new = new + weights[np.uint64(n)] * load(old, source * length + start, width)
    store(cell, start, normalised(new))
