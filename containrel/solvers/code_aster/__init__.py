"""Code_Aster: `run_aster STUDY.export`, with results from MED files."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from containrel.errors import CaseError, SolverError
from containrel.fields.solution import Solution
from containrel.solvers.base import LOG, Installation, Launch, Plugin, Verdict
from containrel.solvers.code_aster import commands, mail
from containrel.solvers.code_aster.export import Export, export_inputs, is_export, parse_export
from containrel.solvers.code_aster.journal import Journal
from containrel.solvers.code_aster.log import judge, lacks_group
from containrel.solvers.code_aster.provenance import Provenance
from containrel.solvers.code_aster.scratch import tidy
from containrel.solvers.code_aster.staging import COMMAND_FILE, EXPORT, MED_SIGNATURE, RESULT_UNIT, stage
from containrel.solvers.code_aster.units import mesh_format
from containrel.solvers.identity import ask_version, behind, identify
from containrel.solvers.inspection import Survey
from containrel.solvers.output import contents
from containrel.solvers.packages import Package

CODE_ASTER = Package(
    "code_aster",
    "Code_Aster",
    "18.1.8",
    "code-aster ==18.1.8 *nompi*",
    "run_aster",
    "CONTAINREL_ASTER",
    aliases=("aster", "codeaster"),
    takes_blanks=False,
)


@dataclass(frozen=True)
class CodeAster:
    name: str = CODE_ASTER.name

    def find(self) -> Installation:
        program = CODE_ASTER.require()
        scripts = behind(program, "run_aster")
        prefix = scripts[-1].parent.parent
        libraries = sorted([*prefix.glob("lib*/libbib*.so"), *prefix.glob("lib*/aster/libbib*.so")])

        def version() -> str:
            settings = b"".join(contents(each)[:] for each in sorted(prefix.glob("share/aster/config.*")))
            found = re.search(rb"version_tag\W+(\d[\w.]*)", settings)
            return found[1].decode() if found else ask_version(program, "--version", rb"aster (\d[\w.]*)")

        # The launch script computes nothing, but a user's wrapper round it may do anything.
        return identify(program, [*scripts[:-1], *libraries] if libraries else scripts, version)

    def without_comments(self, name: str, text: str) -> str:
        suffix = Path(name.lower().removesuffix(".j2")).suffix
        if suffix == ".mail":
            return mail.without_comments(text)
        is_python = suffix in (".py", ".export") or re.fullmatch(r"\.com[m\d]", suffix)
        return commands.without_comments(text) if is_python else text

    def prepare(self, files: Mapping[str, bytes], main: str) -> Launch:
        return stage(files, main)

    def diagnose(self, folder: Path, launch: Launch, status: int) -> Verdict:
        """Also removes the solver's scratch files."""
        tidy(folder, _export(launch))
        log = contents(folder / LOG)[:]
        verdict = judge(log, status)
        if verdict.outcome == "failed" and lacks_group(log):
            from containrel.solvers.code_aster.groups import input_groups

            nodes, cells = (", ".join(sorted(each)) or "none" for each in input_groups(launch.files))
            return Verdict("failed", f"{verdict.cause} (groups of nodes: {nodes}; of cells: {cells})")
        return verdict

    def read(self, folder: Path, launch: Launch) -> Solution:
        from containrel.solvers.code_aster.results import read_results  # h5py is slow to import

        export = _export(launch)
        paths = _med_results(folder, launch, export)
        script = b"\n".join(launch.files[each.path] for each in export.entries if each.type == "comm")
        words = set(re.findall(r"\w+", commands.without_comments(script.decode(errors="replace"))))
        log = contents(folder / LOG)[:]
        if paths:
            meshes = [data for name, data in launch.files.items() if name.lower().endswith(".mail")]
            numbers = mail.node_numbers(meshes[0]) if len(meshes) == 1 else None
            journal = Journal(log.decode(errors="replace"), launch.files.values())
            provenance = Provenance(journal, _units(export, paths))
            return read_results(paths, provenance, numbers, sets_fields="setField" in words)
        if judge(log, 0).outcome == "diverged":
            raise SolverError(
                "the run diverged before it wrote a MED result; to keep the steps that converged, put the "
                "nonlinear command in `try:` and IMPR_RESU in `finally:`"
            )
        how = f"IMPR_RESU(FORMAT='MED', UNITE={RESULT_UNIT}, RESU=_F(RESULTAT=…))"
        if not words & {"IMPR_RESU", "printMedFile"}:
            raise CaseError(
                f"the study writes no MED result, which field responses need; add {how} before FIN()"
            )
        raise SolverError(f"the run left no MED result; it should have one from {how}")


def _export(launch: Launch) -> Export:
    return parse_export(EXPORT, launch.files[EXPORT])


def _med_results(folder: Path, launch: Launch, export: Export) -> dict[str, Path]:
    """Those that the .export lists, then any that the command files wrote by name."""
    listed = [folder / each.path for each in export.entries if each.is_result]
    written = sorted([*folder.glob("*"), *folder.glob("REPE_OUT/*")])
    named = {path.relative_to(folder).as_posix(): path for path in (*listed, *written)}
    return {
        name: path
        for name, path in named.items()
        if name not in launch.files and path.is_file() and _is_med(path)
    }


def _units(export: Export, names: Iterable[str]) -> dict[str, int]:
    unlisted = {name: int(match[1]) for name in names if (match := re.fullmatch(r"fort\.(\d+)", name))}
    return unlisted | {each.path: each.unit for each in export.entries if each.is_result}


def _is_med(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(MED_SIGNATURE)) == MED_SIGNATURE


def _is_nonlinear(log: bytes) -> bool:
    """The log echoes each command with its values. An elastic STAT_NON_LINE, as for tendons, is linear."""
    if not re.search(rb"(?m)^[^#\n]*\b(\w+_NON_LINE|CALC_PRECONT|MACR_ASCOUF_CALC)\(", log):
        return False
    laws = set(re.findall(rb"\b(?:RELATION|DEFORMATION)=['\"](\w+)", log))
    others = re.search(rb"\b(CONTACT|PILOTAGE)=|TYPE_CHARGE=['\"]SUIV|THER_NON_LINE\(", log)
    return bool(others or laws - {b"ELAS", b"SANS", b"PETIT"})


def _inspect(study: Path) -> Survey:
    from containrel.solvers.code_aster.inspection import survey

    if not _is_study(study):
        raise CaseError(f"{study} is a mesh; name the .export or the .comm of the Code_Aster study")
    return survey(study)


def _is_study(file: Path) -> bool:
    return is_export(file.name) or bool(COMMAND_FILE.fullmatch(file.name))


PLUGIN = Plugin(
    make=lambda command, base: CodeAster(),
    gigabytes=2.5,
    package=CODE_ASTER,
    is_nonlinear=_is_nonlinear,
    export_inputs=export_inputs,
    claims=lambda study: _is_study(study) or bool(mesh_format(study.name)),
    inspect=_inspect,
)
