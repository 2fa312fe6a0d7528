"""What a study says of its ramps: how far each fit can be trusted, and why."""

from collections.abc import Iterator

import numpy as np

from containrel.engines.ramp.experiments import MOST_NOISE, ModeFit, RampExperiments
from containrel.results.notes import Note, check, fault
from containrel.results.ramp import CapacityFit

NOISY = 0.2  # of the capacity's standard deviation, to which it would add 2 %


def diagnose(experiments: RampExperiments) -> tuple[Note, ...]:
    notes = list(_of_the_runs(experiments))
    for name in experiments.problem.case.modes:
        if not experiments.is_seen(name):
            unreached = all(row[name].side > 0 for row in experiments.reached)
            notes.append((Note if unreached else fault)("capacity_unfitted", _unfitted(experiments, name)))
            continue
        fit = experiments.fits[name]
        notes.append(check("capacity_fitted", _checked(name, fit, len(set(experiments.runs)))))
        if not fit.agrees:
            text = (
                f"{name}: the solver does not confirm the fitted capacity in the tails; if the structure "
                "can fail in several ways, give each its own mode, and try shorter increments"
            )
            notes.append(fault("capacity_unconfirmed", text))
        if fit.noise > NOISY * fit.spread:
            text = (
                f"{name}: the capacities scatter round their fit by {fit.noise / fit.spread:.2g} of their "
                "standard deviation; shorter increments, or a tighter tolerance, would sharpen the answer"
            )
            notes.append((fault if fit.noise > MOST_NOISE * fit.spread else Note)("capacity_noisy", text))
    return tuple(notes)


def summaries(experiments: RampExperiments) -> tuple[CapacityFit, ...]:
    found = []
    for name in experiments.problem.case.modes:
        reached = [row[name] for row in experiments.reached]
        fit = experiments.fits[name] if experiments.is_seen(name) else None
        found.append(
            CapacityFit(
                name=name,
                runs=len(set(experiments.runs)),
                censored=len({run for run, each in zip(experiments.runs, reached, strict=True) if each.side}),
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
        f"{name}: the capacity was fitted to {runs} ramps, with a leave-one-out error of {fit.noise:.2g} "
        f"(root mean square). The solver then ran at the design points for β = {betas}: {outcome}."
    )


def _unfitted(experiments: RampExperiments, name: str) -> str:
    top, sides = experiments.problem.top, np.array([row[name].side for row in experiments.reached])
    runs, farthest = len(set(experiments.runs)), np.linalg.norm(experiments.u, axis=1).max()
    if (sides > 0).all():
        return (
            f"{name} was reached in none of {runs} ramps, up to {farthest:.1f} standard deviations from the "
            f"medians, so its probability is unknown and counts as 0; extend the ramp beyond {top:g}"
        )
    if (sides == 0).sum() >= experiments.enough:
        return f"{name} is reached at the same load in every ramp; shorten the increments"
    fix = "extend the ramp" if sides.sum() >= 0 else "start the ramp lower, with shorter increments"
    return f"too few of {runs} ramps pass the load at which {name} is reached to fit it; {fix}"


def _of_the_runs(experiments: RampExperiments) -> Iterator[Note]:
    problem = experiments.problem
    if experiments.diverged:
        text = (
            f"{len(experiments.diverged)} of {len(set(experiments.runs))} ramps diverged; each counts as "
            "failed, in every way not yet reached, at its last converged load"
        )
        yield Note("diverged", text)
    if experiments.unexplained:
        text = "at a corner of an orthogonal design the solver fails at a load that the fit takes for safe"
        yield fault("capacity_unconfirmed", f"{text}; give each way of failing its own mode")
    elif experiments.corners:
        text = (
            f"To look for other branches, ramps were run at {experiments.corners} corners of an orthogonal "
            f"design, each variable up to {experiments.amplitude:g} standard deviations out and short of "
            "the known modes."
        )
        yield check("regimes_probed", text)
    ends = [reached.load for row in experiments.reached for reached in row.values() if reached.side > 0]
    if ends and min(ends) < experiments.span[1] - 1e-5 * (problem.top - problem.start):
        text = (
            f"a run ends at {problem.load_name} = {min(ends):g} with a mode not reached, though "
            f"load.ramp goes to {problem.top:g}; above that load its capacity is extrapolated"
        )
        yield Note("ramp_short", text)
