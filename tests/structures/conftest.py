from functools import cache

import pytest

from tests.structures import checks


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return tmp_path_factory.mktemp("structures")


@pytest.fixture(scope="session")
def solve(store):
    """Runs a shipped case at its means with some parameters replaced, once for all the tests."""

    @cache
    def run(name, solver="calculix", **parameters):
        return checks.solve(name, solver, store, **parameters)

    return run
