import pytest

from containrel.runs import batch
from tests.runs.clusters import Dask, Slurm
from tests.runs.support import Bench


@pytest.fixture
def bench(tmp_path):
    folder = tmp_path / "étude 1"
    folder.mkdir()
    return Bench(folder)


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(batch, "RETRY_DELAYS", (0.0, 0.0, 0.0))


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with Dask(tmp_path_factory.mktemp("dask")) as cluster:
        cluster.start().add_worker()
        yield cluster


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch, Slurm(tmp_path_factory.mktemp("slurm")) as cluster:
        yield cluster.start(monkeypatch)
