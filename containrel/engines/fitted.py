"""What the field and ramp engines share: both find each mode's design points on a surrogate."""

from collections.abc import Sequence
from dataclasses import replace

from containrel.engines.base import Search, Surrogate
from containrel.methods.form.design_point import DesignPoint, distinct, length
from containrel.methods.form.sorm import sorm
from containrel.results.form import Sorm

NUDGE = 0.01  # in standard deviations: five times the tolerance of a root on a fit


def with_nearest(nearest: DesignPoint, modes: Sequence[DesignPoint]) -> tuple[DesignPoint, ...]:
    """The nearest point, then the modes' other points on its side of the origin."""
    others = (each for each in modes if (each.beta > 0) == (nearest.beta > 0))
    return nearest, *(each for each in others if length(each.u - nearest.u) > NUDGE)


def with_sorm(search: Search, surrogate: Surrogate) -> Search:
    """Over the modes that lie on the whole surface, and not inside another's failure domain."""
    if not search.points:
        return search
    exposed = distinct(
        point
        for point in search.modes
        if (point.beta > 0) == (search.points[0].beta > 0)
        and surrogate.g((point.u - NUDGE * point.alpha)[None])[0] > 0
    )
    corner = Sorm(note="SORM does not apply: the design point is a corner where several modes meet")
    return replace(search, sorm=sorm([(point, surrogate.g) for point in exposed]) if exposed else corner)
