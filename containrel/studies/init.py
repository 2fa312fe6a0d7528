"""A case to start from: a copy of a shipped one, or a new one round the user's own study."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from containrel.case import load_case, shipped_cases
from containrel.errors import CaseError, choices
from containrel.model.user_files import listed_files
from containrel.resources import CASES
from containrel.solvers.code_aster.export import is_export
from containrel.solvers.code_aster.staging import COMMAND_FILE
from containrel.solvers.code_aster.units import mesh_format
from containrel.solvers.plain import read_input
from containrel.solvers.survey import Survey
from containrel.studies.init_case import findings, starter_case


@dataclass(frozen=True)
class Started:
    case: Path
    written: tuple[Path, ...]
    found: tuple[str, ...] = ()
    """Lines that say what the user's study holds."""


def init(name: str, folder: Path | str = ".") -> Started:
    """Copies a shipped case, with its deck, into a folder. Nothing is ever overwritten."""
    if name not in shipped_cases():
        hint = (
            f"; for a study of your own, run: containrel init --from {name}" if Path(name).is_file() else ""
        )
        raise CaseError(f"there is no shipped case {name!r}; {choices(name, shipped_cases())}{hint}")
    case = load_case(CASES / f"{name}.yaml")
    names = [case.path.name]
    if case.model:
        names += [*case.model.templates, *(each.name for each in listed_files(case, case.model.files))]
    written = _write_new({Path(folder) / each: read_input(CASES / each) for each in names})
    return Started(written[0], written)


def init_from(study: Path | str, folder: Path | str | None = None) -> Started:
    """Writes a case and templates for a CalculiX deck or a Code_Aster study, by default beside it."""
    study = Path(study)
    folder = study.parent if folder is None else Path(folder)
    found, drafted = _survey(study)
    files = {folder / f"{study.stem}.yaml": starter_case(found).encode()}
    files |= {folder / f"{name}.j2": text.encode() for name, text in found.templates.items()}
    files |= {folder / name: data for name, data in drafted.items()}
    for name, source in found.files.items():
        copy, data = folder / name, read_input(source)
        is_needed = name not in found.templates and (folder != study.parent or found.solver == "calculix")
        if is_needed and not (copy.is_file() and read_input(copy) == data):
            files[copy] = data
    written = _write_new(files)
    return Started(written[0], written, tuple(findings(found)))


def _survey(study: Path) -> tuple[Survey, dict[str, bytes]]:
    """With the files that the study lacks: the .export of a bare command file."""
    if is_export(study.name) or COMMAND_FILE.fullmatch(study.name):
        from containrel.solvers.code_aster.survey import survey as survey_code_aster

        return survey_code_aster(study)
    if mesh_format(study.name):
        raise CaseError(f"{study} is a mesh; name the .export or the .comm of the Code_Aster study")
    from containrel.solvers.calculix.survey import survey

    return survey(study), {}


def _write_new(files: Mapping[Path, bytes]) -> tuple[Path, ...]:
    """All of the files or, if one is there already or cannot be written, none."""
    if taken := [str(path) for path in files if path.exists() or path.is_symlink()]:
        raise CaseError(f"{', '.join(taken)} would be overwritten; move it away, or name another folder")
    written: list[Path] = []
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                written.append(path)
                file.write(data)
    except OSError as error:
        for path in written:
            path.unlink()
        raise CaseError(
            f"cannot write {error.filename or path}: {error.strerror}; name another folder"
        ) from error
    return tuple(written)
