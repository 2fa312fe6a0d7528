"""Built-in structures: from dimensions to mesh, tendons and loads, in terms that no solver owns."""

from importlib import import_module
from typing import cast

from containrel.resources import TEMPLATES
from containrel.structures.base import Structure


def structure_names() -> list[str]:
    """A structure exists once it has a folder of templates for some solver."""
    return sorted({folder.name for folder in TEMPLATES.glob("*/*") if folder.is_dir()})


def solvers_of(name: str) -> list[str]:
    return sorted(folder.parent.name for folder in TEMPLATES.glob(f"*/{name}") if folder.is_dir())


def get_structure(name: str) -> Structure:
    """The module that describes one of `structure_names()`."""
    return cast(Structure, import_module(f"{__name__}.{name}"))
