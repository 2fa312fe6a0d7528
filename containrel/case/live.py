"""Python objects in a case's data: a function as the model, and a SciPy law as a variable."""

import sys
from typing import Any

IN_MEMORY = "<python>"


class Live(str):
    """An object under a label. Reports and archives keep only the label."""

    value: Any

    @classmethod
    def of(cls, value: Any) -> "Live":
        live = cls(f"{IN_MEMORY}:{getattr(value, '__name__', type(value).__name__)}")
        live.value = value
        return live


def is_law(value: Any) -> bool:
    """Whether it is a distribution of `scipy.stats`, of the frozen kind or the newer one."""
    return not isinstance(value, type) and (hasattr(value, "rvs") or hasattr(value, "iccdf"))


def law_block(law: Any) -> dict[str, Any]:
    """The variable's block. A law that SciPy has by name is written out, so that an archive holds it."""
    family: Any = getattr(law, "dist", None)
    stock = getattr(sys.modules.get("scipy.stats"), getattr(family, "name", None) or "", None)
    if stock is None or type(stock) is not type(family):
        return {"distribution": "scipy", "law": Live.of(law)}
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    parameters = dict(zip(names, law.args, strict=False)) | law.kwds
    return {"distribution": "scipy", "law": family.name, "parameters": parameters}
