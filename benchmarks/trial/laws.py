"""Random variables as a case writes them, and the map to them from standard normal space."""

import numpy as np
from scipy import special, stats

KINDS = {  # the laws that an engineer would choose from, and the range of the coefficient of variation
    "modulus": (("lognormal", "lognormal", "normal"), 0.03, 0.08),
    "section": (("lognormal", "normal", "uniform"), 0.02, 0.07),
    "size": (("normal", "uniform"), 0.01, 0.03),
    "strength": (("lognormal",), 0.05, 0.14),
    "live": (("gumbel", "gumbel", "lognormal", "normal"), 0.10, 0.28),
    "dead": (("normal", "lognormal"), 0.05, 0.10),
    "spring": (("lognormal", "lognormal", "uniform"), 0.15, 0.35),
    "gap": (("lognormal", "uniform"), 0.10, 0.25),
}


def rounded(value, digits=4):
    return float(f"{value:.{digits}g}")


def pick(rng, *options):
    return options[rng.integers(len(options))]


def variable(rng, kind, mean=1.0):
    names, low, high = KINDS[kind]
    name, cov = pick(rng, *names), rounded(rng.uniform(low, high), 2)
    if name == "uniform":
        half = np.sqrt(3) * cov * mean
        return {"distribution": name, "lower": rounded(mean - half), "upper": rounded(mean + half)}
    return {"distribution": name, "mean": rounded(mean), "cov": cov}


def alike(rng, kind, prefix, count, mean=1.0):
    """Independent variables with one law, numbered from 1."""
    spec = variable(rng, kind, mean)
    return {f"{prefix}{i + 1}": dict(spec) for i in range(count)}


def stacked(x, names):
    return np.column_stack([x[name] for name in names])


def from_normal(spec, u):
    """In closed form, since a search would spend most of its time in the overhead of `scipy.stats`."""
    name = spec["distribution"]
    if name == "uniform":
        return spec["lower"] + (spec["upper"] - spec["lower"]) * special.ndtr(u)
    mean, cov = spec["mean"], spec["cov"]
    if name == "normal":
        return mean * (1 + cov * u)
    if name == "lognormal":
        variance = np.log1p(cov**2)
        return mean * np.exp(np.sqrt(variance) * u - variance / 2)
    return mean * (1 - cov * np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-special.log_ndtr(u))))


def physical(variables, u):
    return {name: from_normal(spec, each) for (name, spec), each in zip(variables.items(), u.T, strict=True)}


def agrees_with_scipy(spec):
    """Whether `from_normal` gives the quantiles of the `scipy.stats` law that has the stated moments."""
    name = spec["distribution"]
    if name == "uniform":
        law = stats.uniform(spec["lower"], spec["upper"] - spec["lower"])
    else:
        shapes = (np.sqrt(np.log1p(spec["cov"] ** 2)),) if name == "lognormal" else ()
        family = {"normal": stats.norm, "lognormal": stats.lognorm, "gumbel": stats.gumbel_r}[name]
        scale = spec["mean"] * spec["cov"] / family.std(*shapes)
        law = family(*shapes, loc=spec["mean"] - scale * family.mean(*shapes), scale=scale)
    u = np.linspace(-5, 5, 11)
    return np.allclose(from_normal(spec, u), law.ppf(stats.norm.cdf(u)), rtol=1e-6)
