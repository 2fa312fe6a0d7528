"""The checks that structures make of their parameters. Each raises ParameterError."""

from collections.abc import Mapping

from containrel.structures.base import ParameterError


def require(holds: bool, p: Mapping[str, float], name: str, rule: str) -> None:
    if not holds:
        raise ParameterError(name, f"{p[name]:.6g} is impossible: {rule}")


def positive(p: Mapping[str, float], *names: str) -> None:
    for name in names:
        require(p[name] > 0, p, name, "it must be greater than 0")


def not_negative(p: Mapping[str, float], *names: str) -> None:
    for name in names:
        require(p[name] >= 0, p, name, "it must be 0 or more")


def within(p: Mapping[str, float], name: str, low: float, high: float) -> None:
    require(low <= p[name] <= high, p, name, f"it must be from {low:.6g} to {high:.6g}")


def poisson_ratio(p: Mapping[str, float], name: str) -> None:
    require(-1 < p[name] < 0.5, p, name, "Poisson's ratio must be above -1 and below 0.5")


def below(p: Mapping[str, float], name: str, other: str) -> None:
    require(p[name] < p[other], p, name, f"it must be less than {other}, which is {p[other]:.6g}")


def above(p: Mapping[str, float], name: str, other: str) -> None:
    require(p[name] > p[other], p, name, f"it must be more than {other}, which is {p[other]:.6g}")
