"""Steady flow of dry air through a wall, in SI units with absolute pressures.

Each follows from the mass balance of an ideal gas. A flow is negative if p1 is below p2. Steam condenses in
concrete, so none of these predicts the leak in an accident.
"""

from collections.abc import Callable, Mapping

import numpy as np

from containrel.arrays import Floats

R = 287.05  # J/(kg K)
MU = 1.81e-5  # Pa s, at 20 °C; hotter air is more viscous, so its flow is overstated
GAMMA = 1.4
CRITICAL_RATIO = (2 / (GAMMA + 1)) ** (GAMMA / (GAMMA - 1))
TURBULENT = 2000.0  # the Reynolds number above which a crack's friction is no longer Poiseuille's
BISECTIONS = 44  # of a pressure ratio, to thirteen digits, so that differences of it are smooth


def darcy_flux(k: Floats, b: Floats, thickness: Floats, p1: Floats, p2: Floats, T: Floats) -> Floats:
    """kg/s for each m², by Darcy's law with the slip k (1 + b/p) of Klinkenberg (1941)."""
    return k * ((p1**2 - p2**2) / 2 + b * (p1 - p2)) / (MU * R * T * thickness)


def crack_flow(
    width: Floats, roughness: Floats, thickness: Floats, p1: Floats, p2: Floats, T: Floats
) -> Floats:
    """kg/s for each metre of crack: isothermal Poiseuille flow, with inertia and choking.

    The mass flux G solves p1² − pe² = 24 μ R T L G / (ξ w²) + 2 R T G² ln(p1/pe), where the exit pressure is
    pe = max(p2, G √(RT)). With q = G √(RT) / p1 and r = pe / p1, that is 1 − r² = a q − 2 q² ln r.
    """
    arguments = np.broadcast_arrays(width, roughness, thickness, p1, p2, T)
    flow, is_open = np.zeros(arguments[0].shape), ~(arguments[0] <= 0)  # most of a wall is closed
    w, xi, L, p1, p2, T = (each[is_open] for each in arguments)
    low, high, sound = np.minimum(p1, p2), np.maximum(p1, p2), np.sqrt(R * T)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        a, r = 24 * MU * sound * L / (xi * w**2 * high), np.maximum(low / high, 1e-12)
        a[(a <= 0) | (low < 0)] = np.nan
        q = 2 * (1 - r**2) / (a + np.sqrt(a**2 - 8 * (1 - r**2) * np.log(r)))
    if (is_choked := q > r).any():
        q[is_choked] = _choked(a[is_choked])
    flow[is_open] = np.sign(p1 - p2) * q * high / sound * w
    return flow


def _choked(a: Floats) -> Floats:
    """The root of 1 − q² = a q − 2 q² ln q. It is double at a = 0, where Newton's method would stall."""
    low, high = np.zeros_like(a), np.minimum(1 / a, 1.0)
    for _ in range(BISECTIONS):
        q = (low + high) / 2
        is_below = 1 - q**2 > a * q - 2 * q**2 * np.log(q)
        low, high = np.where(is_below, q, low), np.where(is_below, high, q)
    return (low + high) / 2


def reynolds(flow: Floats) -> Floats:
    """Of a crack, from its flow for each metre. The hydraulic diameter is twice the width."""
    return 2 * np.abs(flow) / MU


def orifice_flow(area: Floats, p1: Floats, p2: Floats, T: Floats) -> Floats:
    """kg/s, isentropic and choked below the critical ratio. `area` includes the discharge coefficient."""
    high = np.maximum(p1, p2)
    r = np.maximum(np.minimum(p1, p2) / high, CRITICAL_RATIO)
    expansion = 2 * GAMMA / (GAMMA - 1) * (r ** (2 / GAMMA) - r ** ((GAMMA + 1) / GAMMA))
    return np.sign(p1 - p2) * area * high * np.sqrt(expansion / (R * T))


def percent_per_day(flow: Floats, volume: Floats, p1: Floats, T: Floats) -> Floats:
    """A flow in kg/s, as a share of the air that the volume holds."""
    return 100 * 86_400 * flow / (p1 * volume / (R * T))


FLOWS: Mapping[str, Callable[..., Floats]] = {
    law.__name__: law for law in (darcy_flux, crack_flow, orifice_flow, percent_per_day)
}
