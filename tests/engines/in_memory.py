"""Fields for a Python function to return, so that it can stand in for a finite element solver."""

import numpy as np

from containrel.fields.mesh import Mesh
from containrel.fields.solution import Field, Record, Solution
from containrel.model.function import Returned


def fields(times=(1.0,), *, diverged=False, nonlinear=False, **kinds):
    """Each kind (`stress`, `strain`, `displacement`) is a number for each node, at each of the times.

    It becomes the component xx, or x, of nodes numbered from 1.
    """
    arrays = {kind: np.asarray(values, float).reshape(len(times), -1) for kind, values in kinds.items()}
    ids = np.arange(1, 1 + max((each.shape[1] for each in arrays.values()), default=0))
    xyz = np.outer(ids, [1.0, 0.0, 0.0])

    def record(kind, time, values):
        tensors = np.outer(values, np.eye(3 if kind == "displacement" else 6)[0])
        field = Field(ids[: len(values)], xyz[: len(values)], tensors)
        return Record(kind, kind, float(time), True, lambda: field)

    records = [record(kind, *at) for kind, rows in arrays.items() for at in zip(times, rows, strict=True)]
    return Returned(Solution(Mesh(ids, xyz), tuple(records)), diverged=diverged, nonlinear=nonlinear)
