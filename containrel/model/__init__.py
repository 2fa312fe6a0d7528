"""From a case to `outputs(x)`, which costs runs, and a pure `g(outputs, x)`."""

from containrel.model.problem import Model

__all__ = ["Model"]
