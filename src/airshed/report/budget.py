"""The mass budget of the whole domain."""

import numpy as np
import pandas as pd

from airshed.report import charts
from airshed.report.charts import Bars, Layer
from airshed.report.names import species_title
from airshed.report.study import Study
from airshed.report.text import capital, number

_FAMILIES = ("nhx", "noy", "sox")
_SIDES = ("west", "east", "south", "north")
_TERMS = {
    "emission": "Emission",
    "chemistry": "Chemistry",
    "cloud_chemistry": "Cloud chemistry",
    "gas_particle_exchange": "Condensation less evaporation",
    **{f"{side}_in": "In through the sides" for side in _SIDES},
    **{f"{side}_out": "Out through the sides" for side in _SIDES},
    "top_in": "In through the top",
    "top_out": "Out through the top",
    "clipping": "Added by the solver (clipping)",
}
_UNITS = {"kilotonnes": 1e6, "tonnes": 1e3, "kg": 1.0}
_ROUNDING = 1e-9  # of the largest term: all that is left of moves between the layers


def mass_unit(largest_kg: float) -> tuple[str, float]:
    """The unit for a figure whose longest bar is this, and its size in kg."""
    return next((unit for unit in _UNITS.items() if largest_kg >= 10 * unit[1]), ("kg", 1.0))


def budget_species(study: Study) -> list[str]:
    """Those with any mass."""
    budget = study.digest.budget
    names = dict.fromkeys([study.species[0], *_FAMILIES, *study.species])
    return [name for name in names if name in budget.index and budget.loc[name].any()]


def budget_table(study: Study, species: str) -> pd.DataFrame:
    """Every process, the masses, and what they leave unexplained."""
    terms = study.digest.budget.loc[species].copy()
    change = terms.drop(["mass_start", "mass_end"]).sum()
    terms["residual"] = terms["mass_end"] - terms["mass_start"] - change
    return pd.DataFrame({"term": terms.index, "kg": terms.to_numpy()})


def budget(study: Study, species: str) -> Bars:
    row = study.digest.budget.loc[species]
    processes = row.drop(["mass_start", "mass_end"])
    terms = processes.groupby(lambda p: _TERMS.get(p, capital(p.replace("_", " ")))).sum()
    terms = terms[terms.abs() > _ROUNDING * terms.abs().max()].sort_values(ascending=False)
    kg = np.append(terms, row["mass_end"] - row["mass_start"])
    unit, size = mass_unit(np.abs(kg).max())
    values = kg / size
    return Bars(
        f"Gains and losses of {species_title(species)}",
        study.subtitle("Whole domain, all layers", study.period),
        f"{unit} in the period",
        rows=[*terms.index, "Net change in the air"],
        layers=[Layer("mass", charts.GREY, values)],
        ends=[number(value) for value in values],
        colours=[*(charts.INDIGO if term > 0 else charts.ROSE for term in terms), charts.GREY],
        table=budget_table(study, species),
    )
