import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from containrel.fields.developed import Surface
from containrel.fields.faces import triangles_within
from containrel.fields.mesh import Cells, Mesh
from containrel.fields.outlines import CORNERS, outline_round, region_below

RADIUS = 5.0


def wall(start, end, azimuth=0.0, around=24, up=10):
    """Quadrilaterals on a cylinder 10 high."""
    theta, z = (
        each.ravel() for each in np.meshgrid(np.linspace(start, end, around + 1), np.linspace(0, 10, up + 1))
    )
    ids = np.arange(1, len(z) + 1)
    corner = ids.reshape(up + 1, -1)[:-1, :-1].ravel()
    cells = Cells("quad", corner, corner[:, None] + [0, 1, around + 2, around + 1])
    mesh = Mesh(ids, np.column_stack([RADIUS * np.cos(theta), RADIUS * np.sin(theta), z]), (cells,))
    return Surface.developed(mesh, ids, azimuth, np.ones(len(ids), dtype=bool))


HALF = wall(0, np.pi)


def rectangle(left, right, bottom, top):
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]], dtype=float)


@pytest.mark.parametrize(
    ("surface", "area"),
    [(HALF, 12), (wall(-np.pi, 0), 12), (wall(-np.pi, np.pi), 24), (wall(0, 2 * np.pi, azimuth=np.pi), 24)],
)
def test_area_is_that_of_the_modelled_surface_under_the_liner(surface, area):
    assert surface.area_under(rectangle(-3, 3, -1, 4)) == pytest.approx(area)


def test_an_edge_along_the_boundary_of_the_model_is_not_uncovered():
    s, z = HALF.edge_points(rectangle(0, 3, 0, 4)).interpolate(HALF.sz).T
    assert (np.isclose(s, 3, atol=1e-3) | np.isclose(z, 4, atol=1e-3)).all()
    assert np.hypot(s - 3, z - 4).min() < 1e-3


@given(st.floats(0.1, 15), st.floats(0.1, 9.9), st.floats(0.1, 5), st.floats(0.1, 5))
def test_a_linear_field_is_greatest_where_the_edge_says(s0, z0, a, b):
    field = -(HALF.sz @ [[a], [b]])
    outline = rectangle(-s0, s0, 0, z0)
    greatest = max(field[~HALF.covered(outline)].max(), HALF.edge_points(outline).interpolate(field).max())
    assert greatest == pytest.approx(-min(a * s0, b * z0), abs=1e-3)


@pytest.mark.parametrize(("kind", "count"), [("hexahedron", 2), ("hexahedron20", 6)])
def test_a_face_is_tiled_once_even_under_a_skin_cell(kind, count):
    corners = np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], dtype=float)
    edges = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]
    xyz = corners if count == 2 else np.vstack([corners, corners[np.array(edges)].mean(axis=1)])
    ids = np.arange(len(xyz))
    skin = Cells("quad", np.array([2]), np.array([[5, 1, 2, 6]]))
    face = ids[xyz[:, 0] == 1]
    triangles = triangles_within(Mesh(ids, xyz, (Cells(kind, np.array([1]), ids[None]), skin)), face)
    assert len(triangles) == count
    assert shapely.area(shapely.polygons(xyz[face][triangles][..., 1:])).sum() == pytest.approx(1)


@pytest.mark.parametrize("centres", [[(0, 0)], [(7, 5)], [(0, 0), (3, 3)], [(0, 0), (11, 6)]])
def test_an_outline_encloses_the_region_with_few_corners(centres):
    surface = wall(0, np.pi, around=60, up=40)
    distance = np.min([np.linalg.norm(surface.sz - centre, axis=1) for centre in centres], axis=0)
    region = region_below(surface, distance, 2.5)
    discs = shapely.union_all([shapely.Point(centre).buffer(2.5) for centre in centres]) & surface.shape
    assert region.area == pytest.approx(discs.area, rel=0.02)
    outline = outline_round(surface, region)
    assert len(outline) <= CORNERS + 2
    assert surface.covered(outline)[distance < 2.5].all()
    assert surface.area_under(outline) < 1.1 * region.convex_hull.area
