import pickle

import numpy as np
import pytest

from containrel.fields.mesh import Cells, Mesh
from containrel.fields.select import SelectionError, node_set, select, times
from containrel.fields.solution import Field, Record, Solution

MESH = Mesh(
    np.array([2, 4, 6, 9]),
    np.arange(12.0).reshape(4, 3),
    (Cells("line", np.array([1, 2]), np.array([[2, 4], [4, 6]])),),
    {"End": np.array([6]), "END": np.array([2]), "All": np.array([2, 4, 6, 9]), "Void": np.array([], int)},
    {"First": np.array([1])},
)


def record(value, *, time=1.0, ids=(2, 4, 6), source="a", **more):
    ids = np.array(ids)
    field = Field(ids, MESH.xyz[MESH.rows(ids)], np.full((len(ids), 3), value))
    return Record("displacement", source, time, True, lambda: field, **more)


def value(*records, **selection):
    return select(Solution(MESH, records), "displacement", **selection).values[0, 0]


def test_exact_spelling_wins_and_case_is_forgiven_where_it_is_clear():
    assert [list(node_set(MESH, name)) for name in ("End", "END", "first")] == [[6], [2], [2, 4]]
    with pytest.raises(SelectionError, match="no set or group 'end'"):
        node_set(MESH, "end")


def test_the_best_record_that_holds_the_selection_is_taken():
    records = record(1, rank=6), record(2, ids=[6], source="b", rank=7, whole=False)
    assert [value(*records, nodes=nodes) for nodes in ("End", [6], "First", None)] == [2, 2, 1, 1]


def test_a_node_of_no_element_is_passed_over_in_a_set_but_not_in_a_list():
    assert value(record(1, whole=False), nodes="All") == 1
    with pytest.raises(SelectionError, match=r"no displacement for 1 of the 2 nodes \(9\)"):
        value(record(1), nodes=[6, 9])


def test_times_are_matched_to_the_digits_that_files_keep():
    records = record(1, time=0.333333), record(2, time=0.3333333, source="b", rank=1), record(3)
    assert [value(*records, time=time) for time in (1 / 3, None)] == [2, 3]
    assert times(Solution(MESH, records), "displacement") == pytest.approx([1 / 3, 1])


def test_last_is_the_last_of_the_result_that_is_named():
    records = (
        record(1, source="a__U", result="a", aliases=("a",)),
        record(2, time=5, source="b__U", result="b"),
    )
    assert [value(*records, source=source) for source in ("A", "b__U")] == [1, 2]


@pytest.mark.parametrize(
    ("selection", "key", "message"),
    [
        ({}, "source", "several results hold displacement; name one as `source`: a, b"),
        ({"source": "c"}, "source", "choose from: a, b"),
        ({"source": "a", "time": 2}, "time", "one of: 1"),
        ({"nodes": [3]}, "nodes", "no node 3; its nodes are numbered from 2 to 9"),
        ({"nodes": "Void", "source": "a"}, "nodes", "Void is empty"),
        ({"elements": "All"}, "elements", "write `nodes: All`"),
        ({"elements": "First"}, "field", "select by `nodes`"),
    ],
)
def test_errors_name_the_key_and_what_exists(selection, key, message):
    with pytest.raises(SelectionError, match=message) as raised:
        value(record(1, result="a"), record(2, source="b", result="b"), **selection)
    assert pickle.loads(pickle.dumps(raised.value)).key == key
