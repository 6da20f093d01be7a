"""What labels, budgets and the computed sources add to a run's time, side by side.

    AIRSHED_DATA=<folder> python benchmarks/whole_model.py [CASE]

Each variant of the case (by default cases/europe.toml) is spun up, and the variants then take
turns over the same hours, so that a busy machine slows them alike. Times are CPU times on one
thread, with the weather and the gathering of output, without reading inputs or writing files.
"""

import os
import sys
import time
from dataclasses import replace
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from figures import Figure, print_figures

from airshed.case.load import load_case
from airshed.core.threads import using_threads
from airshed.core.transfers import Axis
from airshed.model.build import build_model
from airshed.model.day import simulate_day
from airshed.model.forcing import forcing_at
from airshed.model.restart import initial_state
from airshed.transport.walcek import advect

HOUR = timedelta(hours=1)
SPIN_UP, BLOCKS, BLOCK = 2 * HOUR, 2, 4 * HOUR  # from 02:00 to 10:00: dawn is the hardest time
PLAIN, CORE = ["labels=[]"], ["emissions.natural=[]", "soa.scheme=none"]
INERT = ["processes.chemistry=false"]
VOLUMES = (
    '{name="Berlin", west=13.125, east=13.75, south=52.34375, north=52.65625, top=3000.0}',
    '{name="Randstad", west=4.0, east=5.25, south=51.75, north=52.5, top=1000.0}',
    '{name="Germany", countries=["DE"]}',
)
BUDGETS = f"budgets=[{', '.join(VOLUMES)}]"
VARIANTS = {
    "plain": PLAIN,
    "labelled": [],
    "100 labels": [],
    "plain, no chemistry": PLAIN + INERT,
    "labelled, no chemistry": INERT,
    "plain, with budgets": [*PLAIN, BUDGETS],
    "labelled, with budgets": [BUDGETS],
    "labelled, with the domain's budget": ['budgets=[{name="domain"}]'],
    "ozone by NOx": ["labelling.ozone=nox"],
    "ozone by VOC": ["labelling.ozone=voc"],
    "plain core": PLAIN + CORE,
    "labelled core": CORE,
}
RATIOS = (
    ("24 labels against none", "labelled", "plain", 2.0),
    (
        "24 labels against none, chemistry off",
        "labelled, no chemistry",
        "plain, no chemistry",
        None,
    ),
    ("100 labels against none", "100 labels", "plain", 5.0),
    ("Three control volumes against none", "plain, with budgets", "plain", 1.1),
    ("The same, by 24 labels", "labelled, with budgets", "labelled", 1.1),
    ("The whole domain's budget by label", "labelled, with the domain's budget", "labelled", None),
    ("Ozone labels by NOx", "ozone by NOx", "labelled", None),
    ("Ozone labels by VOC", "ozone by VOC", "labelled", None),
    ("Sea salt, dust, organics and coarse nitrate", "plain", "plain core", 1.5),
    ("The same, with 24 labels", "labelled", "labelled core", 1.5),
)


class Costs(NamedTuple):
    step: dict[str, float]
    """Microseconds for a cell and 15 minutes."""
    forcing: float
    """The part of that which every MPI process repeats for the whole grid."""
    bandwidth: dict[str, float]
    """GB/s, read and written."""


def hundred_labels(case: Path) -> list[str]:
    """Each of the case's countries in five groups of sectors: 95 labels, and the five built in."""
    countries = list(load_case(case).labels[0].countries or ())
    labels = [
        f'{{name="{group}", sectors={list(group)}, countries={countries}, split="country"}}'
        for group in ("AB", "CDE", "F", "GHI", "JKL")
    ]
    return [f"labels=[{', '.join(labels)}]"]


def shortest(work, repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def bandwidth(model, state, labels, hour) -> dict[str, float]:
    """Of the labels' passes in advection, beside scaling the same array in place."""
    forcing, shares = forcing_at(model, hour, state), labels.rows
    found = {
        "scaling in place": 2 * shares.nbytes / shortest(lambda: np.multiply(shares, 1, shares))
    }
    for axis in Axis:
        move = advect(state, axis, forcing.air_moved[axis], forcing.edges.across(axis))
        moved = 2 * shares.nbytes + move.before.nbytes + move.advected.nbytes
        found[axis.name.lower()] = moved / shortest(lambda move=move: labels.follow(move, state))
    return {name: speed / 1e9 for name, speed in found.items()}


def measure(case: Path) -> Costs:
    variants = VARIANTS | {"100 labels": hundred_labels(case)}
    models = {name: build_model(load_case(case, keys)) for name, keys in variants.items()}
    states = {name: initial_state(model) for name, model in models.items()}
    period, spent = models["plain"].case.time, dict.fromkeys(models, 0.0)
    edges = [period.start, *(period.start + SPIN_UP + n * BLOCK for n in range(BLOCKS + 1))]
    with using_threads(1):
        for block, (start, end) in enumerate(pairwise(edges)):
            for name, model in models.items():
                before = time.process_time()
                simulate_day(model, *states[name], start, end)
                spent[name] += (time.process_time() - before) * (block > 0)
        hours = (edges[-1] + n * HOUR for n in range(3))
        weather_only = replace(models["plain"], sources=())
        forcing = shortest(lambda: forcing_at(weather_only, next(hours), states["plain"][0]))
        speeds = bandwidth(models["labelled"], *states["labelled"], edges[-1])
    per_hour = 1e6 / (states["plain"][0].air.size * 4)
    step = {name: per_hour * seconds / (BLOCKS * BLOCK / HOUR) for name, seconds in spent.items()}
    return Costs(step, per_hour * forcing, speeds)


def figures(costs: Costs) -> list[Figure]:
    step, plain_pass = costs.step, costs.bandwidth["scaling in place"]
    return [
        *(Figure(f"us a cell and step: {name}", cost) for name, cost in step.items()),
        Figure("us a cell and step: weather and flows alone", costs.forcing),
        Figure("GB/s in scaling the labels in place", plain_pass),
        *(
            Figure(f"Share of that in the labels' {axis} pass", costs.bandwidth[axis] / plain_pass)
            for axis in ("north", "east", "up")
        ),
        *(Figure(name, step[top] / step[bottom], most) for name, top, bottom, most in RATIOS),
    ]


if __name__ == "__main__":
    given = sys.argv[1:] or [Path(os.environ["AIRSHED_DATA"], "cases", "europe.toml")]
    print_figures(figures(measure(Path(given[0]))))
