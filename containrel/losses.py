"""Losses of prestress: friction and draw-in by BPEL 91, delayed losses by EN 1992-1-1:2004.

Every function takes arrays that broadcast. Stresses and moduli are in MPa, lengths in m and concrete ages
in days, but as in the standard the notional size h0 is in mm, and humidity and ρ1000 are in per cent.
The cement is of class N. Numbers in brackets are the standard's equations.
"""

from collections.abc import Callable, Mapping

import numpy as np

from containrel.arrays import Floats

Number = Floats | float

MEAN_STRENGTH_MARGIN = 8.0
"""fcm − fck, in MPa."""


def creep_coefficient(age: Number, loading_age: Number, fck: Number, humidity: Number, h0: Number) -> Floats:
    """φ(t, t0), by (B.1) to (B.8). Zero until the load is applied."""
    fcm = fck + MEAN_STRENGTH_MARGIN
    strength = np.minimum(35 / fcm, 1.0)
    phi_rh = strength**0.2 * (1 + strength**0.7 * (1 - humidity / 100) / (0.1 * np.cbrt(h0)))
    phi_0 = phi_rh * 16.8 / np.sqrt(fcm) / (0.1 + np.power(loading_age, 0.2))
    alpha_3 = np.sqrt(strength)
    beta_h = np.minimum(1.5 * (1 + np.power(0.012 * humidity, 18)) * h0 + 250 * alpha_3, 1500 * alpha_3)
    loaded = np.maximum(age - loading_age, 0.0)
    return phi_0 * (loaded / (beta_h + loaded)) ** 0.3


def shrinkage_strain(age: Number, curing_age: Number, fck: Number, humidity: Number, h0: Number) -> Floats:
    """εcs, drying and autogenous, positive for shortening, by (3.8) to (3.13), (B.11) and (B.12)."""
    fcm = fck + MEAN_STRENGTH_MARGIN
    basic = 0.85e-6 * (220 + 110 * 4) * np.exp(-0.12 * fcm / 10) * 1.55 * (1 - np.power(humidity / 100, 3))
    k_h = np.interp(h0, (100, 200, 300, 500), (1.0, 0.85, 0.75, 0.70))
    dried = np.maximum(age - curing_age, 0.0)
    drying = k_h * basic * dried / (dried + 0.04 * np.power(h0, 1.5))
    autogenous = 2.5e-6 * (fck - 10) * (1 - np.exp(-0.2 * np.sqrt(age)))
    return drying + autogenous


def relaxation_loss(hours: Number, stress: Number, fpk: Number, rho_1000: Number) -> Floats:
    """Δσpr of low-relaxation (class 2) steel held at `stress`, by (3.29)."""
    mu = stress / fpk
    return 0.66e-5 * rho_1000 * stress * np.exp(9.1 * mu) * np.power(hours / 1000, 0.75 * (1 - mu))


def delayed_loss(
    shrinkage: Number,
    relaxation: Number,
    creep: Number,
    concrete_stress: Number,
    steel_modulus: Number,
    concrete_modulus: Number,
    steel_ratio: Number,
) -> Floats:
    """The tendon stress lost to all three together, by (5.46), under a compression `concrete_stress`.

    `steel_ratio` is Ap/Ac, times 1 + Ac z²/Ic for a tendon at z from the centre of a section free to bend.
    """
    n = np.divide(steel_modulus, concrete_modulus)
    unrestrained = shrinkage * steel_modulus + 0.8 * relaxation + n * creep * concrete_stress
    return unrestrained / (1 + n * steel_ratio * (1 + 0.8 * creep))


def friction_stress(jack: Number, friction: Number, angle: Number, wobble: Number, length: Number) -> Floats:
    """The stress at `length` from the jack, once the tendon has turned through `angle` radians."""
    return jack * np.exp(-friction * angle - wobble * length)


def draw_in_length(jack: Number, decay: Number, steel_modulus: Number, draw_in: Number) -> Floats:
    """How far draw-in reaches in a long tendon whose stress falls as exp(−decay·s): decay = f/R + φ."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(decay == 0, np.inf, _fall_to_reach(jack, decay, steel_modulus, draw_in) / decay)


def _fall_to_reach(jack: Number, decay: Number, steel_modulus: Number, draw_in: Number) -> Floats:
    return -np.log1p(-np.sqrt(steel_modulus * draw_in * decay / jack))


def tendon_stress(
    length: Number, jack: Number, decay: Number, steel_modulus: Number, draw_in: Number
) -> Floats:
    """The stress after friction and draw-in, at `length` from the jack of such a tendon."""
    fall = _fall_to_reach(jack, decay, steel_modulus, draw_in)
    return jack * np.exp(-fall - np.abs(decay * length - fall))


def after_draw_in(length: Floats, stress: Floats, steel_modulus: float, draw_in: float) -> Floats:
    """The same for one tendon of any shape, from its stress after friction at points along it.

    Up to the reach d the stress becomes σ(d)²/σ(s), and the area between the profiles is E Δ. What is
    left of that area when d comes to the tendon's end is spread evenly.
    """

    def integral(values: Floats) -> Floats:
        return np.append(0.0, np.cumsum(np.diff(length) * (values[1:] + values[:-1]) / 2))

    area = integral(stress) - stress**2 * integral(1 / stress)
    wanted = steel_modulus * draw_in
    pivot = np.interp(np.sqrt(wanted), np.sqrt(np.maximum(area, 0.0)), stress)  # area grows as d²
    return np.minimum(stress, pivot**2 / stress) - max(wanted - area[-1], 0.0) / length[-1]


LAWS: Mapping[str, Callable[..., Floats]] = {
    law.__name__: law
    for law in (
        creep_coefficient,
        shrinkage_strain,
        relaxation_loss,
        delayed_loss,
        friction_stress,
        draw_in_length,
        tendon_stress,
    )
}
"""The functions that a case's expressions may call."""
