import meshio
import numpy as np
import pytest

from containrel.errors import CaseError
from containrel.fields.mesh import Cells, Mesh
from containrel.report.vtu import LARGEST_BETA, write_vtu
from containrel.results.fields import FieldPicture, LinerPicture

XYZ = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0]], float)
MESH = Mesh(np.array([3, 7, 8, 20, 21]), XYZ, (Cells("quad", np.array([1]), np.array([[3, 7, 8, 20]])),))


def picture(name, nodes, values, mesh=MESH, **more):
    xyz = more.pop("xyz") if nodes is None else mesh.xyz[mesh.rows(nodes)]
    return FieldPicture(
        name, "stress, xx", "", mesh, nodes and np.array(nodes), xyz, np.array(values), **more
    )


def test_values_local_beta_and_cover_land_on_their_own_nodes(tmp_path):
    liner = LinerPicture(np.zeros((2, 2)), np.zeros((0, 3), int), np.array([True, False]), np.zeros((3, 2)))
    tension = picture("σ", [20, 7], [1.5, -2.0], local_beta=np.array([0.3, np.inf]), liner=liner)
    write_vtu({"σ": tension}, tmp_path / "new folder" / "f.vtu")
    read = meshio.read(tmp_path / "new folder" / "f.vtu")
    nan = np.nan
    np.testing.assert_array_equal(read.point_data["node_number"], [3, 7, 8, 20, 21])
    np.testing.assert_array_equal(read.point_data["σ"], [nan, -2, nan, 1.5, nan])
    np.testing.assert_array_equal(read.point_data["σ_local_beta"], [nan, LARGEST_BETA, nan, 0.3, nan])
    np.testing.assert_array_equal(read.point_data["σ_covered"], [nan, 0, nan, 1, nan])
    np.testing.assert_array_equal(read.cells_dict["quad"], [[0, 1, 2, 3]])


def test_integration_points_become_vertices(tmp_path):
    inside = picture("strain", None, [4.0], xyz=np.array([[0.5, 0.5, 0.0]]))
    write_vtu({"tip": picture("tip", [21], [9.0]), "strain": inside}, tmp_path / "f.vtu")
    read = meshio.read(tmp_path / "f.vtu")
    [[row]] = read.cells_dict["vertex"]
    assert read.points[row].tolist() == [0.5, 0.5, 0]
    assert read.point_data["strain"][row] == 4 and read.point_data["tip"][4] == 9


def test_quadratic_wedges_are_written_by_their_corners(tmp_path):
    ids = np.arange(1, 16)
    mesh = Mesh(ids, np.random.default_rng(0).random((15, 3)), (Cells("wedge15", ids[:1], ids[None]),))
    write_vtu({"s": picture("s", [1], [1.0], mesh)}, tmp_path / "f.vtu")
    assert meshio.read(tmp_path / "f.vtu").cells_dict["wedge"].tolist() == [[0, 1, 2, 3, 4, 5]]


def test_no_field_and_no_place_to_write_are_explained(tmp_path):
    with pytest.raises(CaseError, match="needs a field response"):
        write_vtu({}, tmp_path / "f.vtu")
    (tmp_path / "file").touch()
    with pytest.raises(CaseError, match="cannot write"):
        write_vtu({"s": picture("s", [3], [1.0])}, tmp_path / "file" / "f.vtu")
