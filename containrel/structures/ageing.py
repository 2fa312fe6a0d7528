"""What creep, shrinkage and relaxation leave of a tendon family's force, some years from now."""

from collections.abc import Mapping

import numpy as np

from containrel import losses
from containrel.arrays import Floats
from containrel.structures import rules
from containrel.structures.base import Parameter

DAYS_A_YEAR = 365.25
CURING_DAYS = 7.0

PARAMETERS = {
    "tension_factor": Parameter("multiplies the force of every tendon", "", 1),
    "years": Parameter("time from the state that the other parameters describe", "years", 0),
    "years_since_tensioning": Parameter("date of that state", "years", 4, True),
    "tensioning_age": Parameter("age of the concrete when it was prestressed", "days", 730, True),
    "creep_factor": Parameter("multiplies the creep coefficient", "", 1),
    "shrinkage_factor": Parameter("multiplies the shrinkage strain", "", 1),
    "relaxation_factor": Parameter("multiplies the relaxation", "", 1),
    "concrete_strength": Parameter("characteristic strength fck", "MPa", 40, True),
    "humidity": Parameter("relative humidity on both faces", "%", 50, True),
    "tendon_strength": Parameter("characteristic strength fpk", "MPa", 1860, True),
    "relaxation_1000": Parameter("relaxation after 1000 hours, ρ1000", "%", 2.5, True),
}
"""These reach the deck only through the force factors."""


def check(p: Mapping[str, float]) -> None:
    rules.positive(p, "tensioning_age", "tendon_strength")
    rules.not_negative(p, "tension_factor", "years", "years_since_tensioning", "relaxation_1000")
    rules.not_negative(p, "creep_factor", "shrinkage_factor", "relaxation_factor")
    rules.within(p, "concrete_strength", 12, 90)
    rules.within(p, "humidity", 0, 100)


def force_factor(
    p: Mapping[str, Floats], stress: Floats, ratio: Floats, dead_stress: Floats | float
) -> Floats:
    """Multiplies the force of a family whose mean `stress` acts on `ratio` times the wall's section.

    `dead_stress` is the other lasting compression along it. At 0 years this is `tension_factor` exactly.
    """
    # The model puts the force on tendons that are already bonded, and these give a part of it back.
    shortening = 1 + ratio * p["steel_modulus"] / p["concrete_modulus"]
    kept = p["tension_factor"] * stress / shortening
    now = p["years_since_tensioning"]
    then, start = _laws(p, kept, now + p["years"]), _laws(p, kept, now)
    loss = losses.delayed_loss(
        p["shrinkage_factor"] * (then[0] - start[0]),
        p["relaxation_factor"] * (then[1] - start[1]),
        p["creep_factor"] * (then[2] - start[2]),
        ratio * kept + dead_stress,
        p["steel_modulus"],
        p["concrete_modulus"],
        ratio,
    )
    loss = np.where(p["years"] == 0, 0.0, loss)  # not even by rounding may today's deck depend on the factors
    return np.maximum(p["tension_factor"] - loss * shortening / stress, 0.0)


def _laws(p: Mapping[str, Floats], stress: Floats, years: Floats) -> tuple[Floats, Floats, Floats]:
    """Shrinkage, relaxation and creep at `years` after tensioning."""
    days = DAYS_A_YEAR * years
    age, concrete = p["tensioning_age"] + days, (p["concrete_strength"], p["humidity"], 1000 * p["thickness"])
    stress = np.minimum(stress, p["tendon_strength"])
    return (
        losses.shrinkage_strain(age, CURING_DAYS, *concrete),
        losses.relaxation_loss(24 * days, stress, p["tendon_strength"], p["relaxation_1000"]),
        losses.creep_coefficient(age, p["tensioning_age"], *concrete),
    )
