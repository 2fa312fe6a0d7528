import pytest

from containrel import write_report
from tests.report.samples import samples


@pytest.fixture(scope="session")
def reports(tmp_path_factory):
    """Each sample's result, and the path of its report."""
    folder = tmp_path_factory.mktemp("rapports d'été")
    results = samples(folder / "store")
    for name, result in results.items():
        write_report(result, folder / f"{name}.html")
    return {name: (result, folder / f"{name}.html") for name, result in results.items()}
