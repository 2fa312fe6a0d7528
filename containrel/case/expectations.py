"""The block `expect`."""

from containrel.case import schema
from containrel.case.case import Expectation, Expected
from containrel.case.scope import Scope


def read_expectations(scope: Scope, file: schema.CaseFile) -> tuple[Expectation, ...]:
    return tuple(
        Expectation(
            run=block.run,
            checks={
                path: _check(scope, f"expect.{i}.checks.{path}", each) for path, each in block.checks.items()
            },
            source=block.source,
        )
        for i, block in enumerate(file.expect)
    )


def _check(scope: Scope, key: str, block: schema.Check) -> Expected:
    tolerances = {name: scope.maybe(f"{key}.{name}", getattr(block, name)) for name in ("abs", "rel")}
    for name, tolerance in tolerances.items():
        if tolerance is not None and tolerance < 0:
            raise scope.error(f"{key}.{name}", "a tolerance cannot be negative; leave out the sign")
    return Expected(value=block.value, **tolerances)
