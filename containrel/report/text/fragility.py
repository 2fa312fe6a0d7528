"""A fragility curve and its capacities."""

from containrel.report.text.capacities import capacity_table
from containrel.report.text.layout import number, table
from containrel.results.fragility import FragilityResult, Level

MOST_VARIABLES = 10


def body(result: FragilityResult) -> list[str]:
    if not result.levels:
        return []
    return [_figures(result), _curve(result), _importance(result), capacity_table(result.capacities)]


def _figures(result: FragilityResult) -> str:
    unit = result.load_unit
    always = [
        ("Median capacity", result.median, ".4g", unit),
        ("5 % capacity", result.p05, ".4g", unit),
        ("1 % capacity", result.p01, ".4g", unit),
        ("Capacity at the means", result.central_capacity, ".4g", unit),
    ]
    if_found = [
        (f"Central safety factor on {number(result.design_load)}", result.central_safety_factor, ".4g", ""),
        (
            "Lognormal βC",
            result.beta_c,
            ".3g",
            f"(misses β by up to {number(result.lognormal_error, '.2f')})",
        ),
        ("βR, randomness", result.beta_r, ".3g", ""),
        ("βU, lack of knowledge", result.beta_u, ".3g", ""),
        ("HCLPF (95 % confidence of 5 %)", result.hclpf, ".4g", unit),
        ("Conditional failure probability", result.ccfp, ".4g", f"(demand: {result.demand})"),
    ]
    rows = always + [row for row in if_found if row[1] is not None]
    return table(([label, number(value, spec), note] for label, value, spec, note in rows), "<><")


def _curve(result: FragilityResult) -> str:
    modes = list(result.levels[0].modes) if len(result.levels[0].modes) > 1 else []
    bands = next((list(level.pf_confidence) for level in result.levels if level.pf_confidence), [])

    def row(level: Level) -> list[str]:
        probabilities = [level.pf, level.pf_system, *(level.modes[name] for name in modes)]
        probabilities += [(level.pf_confidence or {}).get(name) for name in bands]
        return [
            number(level.load),
            number(level.beta, ".3f"),
            number(level.beta_mean_value, ".3f"),
            *(number(each, ".4g") for each in probabilities),
            "no design point" if level.beta is None else "",
        ]

    header = [
        result.load_name,
        "β",
        "Mean-value β",
        "Pf",
        "Pf system",
        *modes,
        *(f"{q} % conf." for q in bands),
        "",
    ]
    return table(map(row, result.levels), ">" * (len(header) - 1) + "<", header)


def _importance(result: FragilityResult) -> str:
    found = {level.load: level.importance for level in result.levels if level.importance}
    if not found:
        return ""
    peaks = {name: max(shares[name] for shares in found.values()) for name in next(iter(found.values()))}
    names = sorted(peaks, key=lambda name: -peaks[name])[:MOST_VARIABLES]
    rows = (
        [number(load), *(f"{100 * shares[name]:.1f}" for name in names)] for load, shares in found.items()
    )
    return "Importance, %\n" + table(rows, ">" * (1 + len(names)), [result.load_name, *names])
