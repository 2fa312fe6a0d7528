"""A place in a structure, in words."""

from containrel.results.form import Location


def place(location: Location | None) -> str:
    if location is None:
        return ""
    if location.s is None:
        where = f"({location.x:.5g}, {location.y:.5g}, {location.z:.5g})"
    else:
        where = f"s = {location.s:.2f}, z = {location.z:.2f}"
    if location.time is not None:
        where += f", time {location.time:.10g}"
    if location.on_edge:
        return f"liner's edge at {where}, near node {location.node}"
    return (
        f"element {location.element} at {where}"
        if location.node is None
        else f"node {location.node} at {where}"
    )
