"""What a study says of its ramps: how far each fit can be trusted, and why."""

import numpy as np

from containrel.engines.ramp.experiments import MOST_NOISE, ModeFit, RampExperiments
from containrel.results.ramp import CapacityFit

NOISY = 0.2


def account(campaign: RampExperiments) -> tuple[bool, tuple[str, ...], tuple[str, ...]]:
    """Whether the fits can be trusted, the checks that were made, and the warnings."""
    trusted, checks, warnings = True, [], _of_the_runs(campaign)
    for name in campaign.model.case.modes:
        if not campaign.is_seen(name):
            reached = [row[name] for row in campaign.reached]
            trusted &= all(each.side > 0 for each in reached)
            warnings.append(_unfitted(campaign, name))
            continue
        fit = campaign.fits[name]
        checks.append(_checked(name, fit, len(set(campaign.runs))))
        trusted &= fit.agrees and fit.noise <= MOST_NOISE * fit.spread
        if not fit.agrees:
            warnings.append(
                f"{name}: the solver does not confirm the fitted capacity in the tails; if the structure "
                "can fail in several ways, give each its own mode, and try shorter increments"
            )
        if fit.noise > NOISY * fit.spread:
            warnings.append(
                f"{name}: the capacities scatter round their fit by {fit.noise / fit.spread:.2g} of their "
                "standard deviation; shorter increments, or a tighter tolerance, would sharpen the answer"
            )
    return bool(trusted), tuple(checks), tuple(warnings)


def summaries(campaign: RampExperiments) -> tuple[CapacityFit, ...]:
    found = []
    for name in campaign.model.case.modes:
        reached = [row[name] for row in campaign.reached]
        fit = campaign.fits[name] if campaign.is_seen(name) else None
        found.append(
            CapacityFit(
                name=name,
                runs=len(set(campaign.runs)),
                censored=len({run for run, each in zip(campaign.runs, reached, strict=True) if each.side}),
                central=None if reached[0].side else reached[0].load,
                noise=fit.noise if fit else None,
                spread=fit.spread if fit else None,
                tail_checks=tuple(fit.checks) if fit else (),
                solver=fit.capacity.solver if fit else None,
                fitted=fit.capacity.left_out if fit else None,
            )
        )
    return tuple(found)


def _checked(name: str, fit: ModeFit, runs: int) -> str:
    misses = [abs(each.solver - each.fitted) for each in fit.checks if each.solver is not None]
    betas = ", ".join(f"{each.beta:.1f}" for each in fit.checks)
    outcome = f"it was at most {max(misses):.2g} from the fit" if misses else "the ramp did not reach it"
    return (
        f"{name}: the capacity was fitted to {runs} ramps, and misses those left out by {fit.noise:.2g} "
        f"(root mean square). The solver then ran at the design points for β = {betas}: {outcome}."
    )


def _unfitted(campaign: RampExperiments, name: str) -> str:
    ramps, sides = campaign.ramps, np.array([row[name].side for row in campaign.reached])
    runs, farthest = len(set(campaign.runs)), np.linalg.norm(campaign.u, axis=1).max()
    if (sides > 0).all():
        return (
            f"{name} was reached in none of {runs} ramps, up to {farthest:.1f} standard deviations from the "
            f"medians, so its probability is unknown and counts as 0; extend the ramp beyond {ramps.top:g}"
        )
    if (sides == 0).sum() >= campaign.enough:
        return f"{name} is reached at the same load in every ramp; shorten the increments"
    fix = "extend the ramp" if sides.sum() >= 0 else "start the ramp lower, with shorter increments"
    return f"too few of {runs} ramps pass the load at which {name} is reached to fit it; {fix}"


def _of_the_runs(campaign: RampExperiments) -> list[str]:
    ramps, notes = campaign.ramps, []
    if diverged := [each for each in ramps.made if each.diverged]:
        notes.append(
            f"{len(diverged)} of {len(ramps.made)} ramps diverged; each counts as failed, in every way not "
            "yet reached, at its last converged load"
        )
    ends = [each.load for row in campaign.reached for each in row.values() if each.side > 0]
    if ends and min(ends) < campaign.span[1] - 1e-5 * (ramps.top - ramps.start):
        notes.append(
            f"a run ends at {ramps.name} = {min(ends):g} with a mode not reached, though load.ramp goes to "
            f"{ramps.top:g}; above that load its capacity is extrapolated"
        )
    return notes
