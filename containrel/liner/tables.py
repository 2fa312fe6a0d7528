"""A sweep's result, from the fit or from one direct search for each liner."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from containrel.arrays import Floats
from containrel.case.case import LinerSpec
from containrel.engines.field_fit.engine import Adaptive
from containrel.engines.select import Searcher
from containrel.fields.developed import Surface
from containrel.liner.sizing import Rating, Sweep, Swept
from containrel.model import Model
from containrel.model.liner import outline_of, uncovered
from containrel.model.locations import picture
from containrel.results.sweep_liner import Outline, Rectangle, SweepResult

WHOLE_WALL = 0.5
"""A rectangle that must cover this share of the surface is no longer a repair."""


def swept_on_fit(adaptive: Adaptive, model: Model, liners: Sequence[LinerSpec], target: float) -> SweepResult:
    adaptive.surrogate.cover(model)
    sweep = Sweep(adaptive, model, liners, target)
    swept = sweep.run()
    rows = [_rectangle(rating, rating is swept.best) for rating in swept.ratings]
    best = rows[swept.ratings.index(swept.best)] if swept.best else None
    shown = model.with_liner((swept.fitted or swept.best or swept.ratings[-1]).liner).reader
    betas = np.where(sweep.surface.watched, swept.local_beta, np.nan)
    result = SweepResult(
        liners=tuple(rows),
        best=best,
        fitted=_outline(adaptive, swept, sweep.surface),
        best_outline=_corners(swept.best.liner, sweep.surface) if swept.best else None,
        fields={
            name: picture(shown, name, adaptive.surrogate.samples[name], betas) for name in sweep.responses
        },
        checks=_checks(adaptive, swept),
    )
    return _concluded(result, target, sweep.surface, betas)


def searched_one_by_one(
    model: Model, surface: Surface, liners: Sequence[LinerSpec], target: float
) -> SweepResult:
    rows = []
    for liner in liners:
        row = _unrated(liner, surface.area_under(outline_of(liner, surface)))
        if len(uncovered(liner, surface)):
            own = model.with_liner(liner)
            found = Searcher(own, direct=True).form(own)
            row = replace(
                row,
                beta=found.beta,
                pf=found.pf,
                beta_system=found.beta_system,
                pf_system=found.pf_system,
                beta_error=found.beta_error,
                converged=found.converged,
            )
        rows.append(row)
    meeting = [
        row for row in rows if row.converged and row.beta_system is not None and row.beta_system >= target
    ]
    result = SweepResult(
        liners=tuple(rows),
        best=min(meeting, key=lambda row: row.area, default=None),
        warnings=("without the fit there is no map of local β, and so no fitted outline",),
    )
    return _concluded(result, target, surface, np.full(len(surface.sz), np.nan))


def _unrated(liner: LinerSpec, area: float) -> Rectangle:
    assert liner.s0 is not None and liner.z0 is not None
    return Rectangle(s0=liner.s0, z0=liner.z0, area=area)


def _rectangle(rating: Rating, confirmed: bool) -> Rectangle:
    row = _unrated(rating.liner, rating.area)
    if rating.found is None:
        return row
    return replace(
        row,
        beta=rating.found.beta,
        pf=float(ndtr(-rating.found.beta)),
        beta_system=rating.beta_system,
        pf_system=rating.pf_system,
        beta_error=rating.error,
        converged=rating.trusted or confirmed,
        location=rating.location,
    )


def _outline(adaptive: Adaptive, swept: Swept, surface: Surface) -> Outline | None:
    """Where no polygon beats the best rectangle, that is the outline."""
    rating = swept.fitted or swept.best
    if rating is None:
        return None
    settled = swept.confirmed[rating.liner]
    return Outline(
        outline=_corners(rating.liner, surface),
        area=rating.area,
        beta=settled.nearest.beta,
        pf=float(ndtr(-settled.nearest.beta)),
        beta_system=rating.beta_system,
        pf_system=rating.pf_system,
        location=adaptive.location(settled.fitted, settled.nearest),
    )


def _corners(liner: LinerSpec, surface: Surface) -> tuple[tuple[float, float], ...]:
    return tuple((s, z) for s, z in outline_of(liner, surface).tolist())


def _checks(adaptive: Adaptive, swept: Swept) -> tuple[str, ...]:
    errors = [each.error for each in swept.ratings if each.trusted]
    checks = [
        f"One fit to {len(adaptive.surrogate.outputs)} runs serves all {len(swept.ratings)} liners. "
        f"Outside marked rows its estimated error in β is at most {max(errors, default=np.nan):.3f}."
    ]
    chosen = {"best rectangle": swept.best, "fitted outline": swept.fitted}
    named = {rating.liner: name for name, rating in chosen.items() if rating}
    for liner, name in ({swept.largest: "largest rectangle"} | named).items():
        if liner in swept.confirmed:
            checks.append(swept.confirmed[liner].confirmation(f"the design point of the {name}"))
    return tuple(checks)


def _concluded(result: SweepResult, target: float, surface: Surface, local_beta: Floats) -> SweepResult:
    rated = [row for row in result.liners if row.converged]
    marked = len(result.liners) - len(rated)
    result = replace(
        result,
        converged=bool(rated) and (result.best is None or result.best.converged),
        target_beta=target,
        beta_limit=max((row.beta for row in rated if row.beta is not None), default=None),
        beta_system_limit=max(
            (row.beta_system for row in rated if row.beta_system is not None), default=None
        ),
    )
    if marked:
        unsure = (
            f"{marked} of the liners have no design point, or one that the fit is unsure of, and are marked"
        )
        result = replace(result, warnings=(*result.warnings, unsure))
    if result.best is None and rated:
        verdict = _why_none(result, target, surface, local_beta)
        return replace(result, verdict=verdict, warnings=(*result.warnings, verdict))
    return replace(result, verdict=_choice(result, target))


def _choice(result: SweepResult, target: float) -> str:
    best, fitted = result.best, result.fitted
    if best is None:
        return "No liner could be rated."
    sentence = (
        f"The smallest rectangle with a system β of {target:g} or more is s0 = {best.s0:g}, z0 = {best.z0:g}"
    )
    if fitted is None or fitted.area >= best.area:
        return f"{sentence}."
    return f"{sentence}; a fitted outline does it with {100 * (1 - fitted.area / best.area):.0f} % less area."


def _why_none(result: SweepResult, target: float, surface: Surface, local_beta: Floats) -> str:
    most = f"the most that one in the sweep gives is a system β of {result.beta_system_limit:.2f}"
    together = max((result.beta_limit or 0.0) - (result.beta_system_limit or 0.0), 0.0)
    weak = surface.sz[local_beta < target + together]
    if len(weak):
        needed = LinerSpec(surface="", s0=float(np.abs(weak[:, 0]).max()), z0=float(weak[:, 1].max()))
        share = surface.area_under(outline_of(needed, surface)) / surface.shape.area
        if share > WHOLE_WALL:
            return (
                f"No liner will do: the plain wall itself falls short of β = {target:g}, so a liner would "
                f"have to cover {100 * share:.0f} % of the surface; {most}. "
                "Strengthen the wall or lower the target."
            )
    return f"No liner in the sweep reaches β = {target:g}: {most}. Try larger ones with --s0 and --z0."
