"""A benchmark's figures beside their targets."""

from collections.abc import Iterable
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    most: float | None = None
    least: float | None = None


def print_figures(figures: Iterable[Figure]) -> None:
    for name, value, most, least in figures:
        target = f"at most {most:g}" if most else f"at least {least:g}" if least else ""
        missed = (most and value > most) or (least and value < least)
        print(
            f"{name:66}{value:8.3g}  {target:14}{'MISSED' if missed else ''}".rstrip(), flush=True
        )
