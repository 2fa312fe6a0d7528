import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from containrel.fields.measures import adapt, measure, reduce
from containrel.fields.principal import CHUNK, principal
from containrel.fields.select import SelectionError
from containrel.fields.solution import Field

ANYWHERE = np.zeros(3)


def packed(matrices):
    return matrices[..., [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]


def test_principal_values_match_lapack_on_any_shape():
    halves = np.random.default_rng(0).standard_normal((3, CHUNK // 2, 3, 3))
    matrices = halves + halves.swapaxes(-1, -2)
    ours = np.stack([principal(packed(matrices), k) for k in (2, 1, 0)], axis=-1)
    assert_allclose(ours, np.linalg.eigvalsh(matrices), atol=1e-13)


@given(
    st.sampled_from([0, 1e-15, 1e-11, 1e-8, 1e-4]),
    st.sampled_from([-5.0, 0.0, 1.0, 7.0]),
    st.integers(-30, 30),
    st.integers(0, 99),
)
def test_principal_values_keep_their_digits_where_two_meet(gap, third, exponent, seed):
    roots = np.array([1.0, 1 + gap, third]) * 10.0**exponent
    turn = Rotation.from_quat(np.random.default_rng(seed).standard_normal(4)).as_matrix()
    tensor = packed(turn @ np.diag(roots) @ turn.T)
    ours = [measure(name, tensor, ANYWHERE) for name in ("min_principal", "max_principal")]
    assert_allclose(ours, [roots.min(), roots.max()], atol=2e-14 * 10.0**exponent, rtol=0)


@pytest.mark.parametrize(
    ("name", "tension", "shear"),
    [
        ("mises", 6, 2 * 3**0.5),
        ("tresca", 6, 4),
        ("equivalent", 4, 4 / 3**0.5),
        ("max_principal", 6, 2),
        ("min_principal", 0, -2),
        ("yy", 6, 0),
        ("xz", 0, 2),
    ],
)
def test_plain_tension_and_plain_shear(name, tension, shear):
    tensors = np.array([[0.0, 6, 0, 0, 0, 0], [0, 0, 0, 0, 0, 2], [0] * 6])
    assert_allclose(measure(name, tensors, ANYWHERE), [tension, shear, 0], atol=1e-14)


def test_hoop_and_radial_turn_with_the_point_and_broadcast_over_samples():
    theta = np.linspace(-3, 3, 7)
    turn = Rotation.from_rotvec(np.outer(theta, [0, 0, 1])).as_matrix()
    xyz = turn @ [5.0, 0, 2]
    tensors = np.stack([packed(turn @ np.diag([-1.0, hoop, 3]) @ turn.swapaxes(1, 2)) for hoop in (10, 20)])
    assert_allclose(measure("hoop", tensors, xyz), [[10] * 7, [20] * 7])
    assert_allclose(measure("radial", tensors, xyz), -1)
    assert_allclose(measure("radial", turn @ [3.0, 4, 12], xyz), 3)
    assert_allclose(measure("magnitude", turn @ [3.0, 4, 12], xyz), 13)


def test_reductions():
    values = np.array([[1.0, -7, 3]])
    assert [reduce(name, values)[0] for name in ("max", "min", "mean", "absmax")] == [3, -7, -1, 7]


def test_a_measure_of_the_wrong_kind_is_refused():
    with pytest.raises(SelectionError, match="no measure of a displacement"):
        measure("mises", np.zeros(3), ANYWHERE)


def test_equivalent_stress_is_von_mises():
    field = Field(np.array([1]), np.zeros((1, 3)), np.zeros((1, 6)))
    assert [adapt("equivalent", kind, field)[0] for kind in ("stress", "strain")] == ["mises", "equivalent"]
