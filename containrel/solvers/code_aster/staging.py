"""From a user's files to a study that reads and writes nothing outside its run's folder."""

import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from containrel.errors import CaseError
from containrel.solvers.base import Launch
from containrel.solvers.code_aster import commands, mail
from containrel.solvers.code_aster.export import Entry, Export, is_export, parse_export
from containrel.solvers.code_aster.scratch import SCRATCH, START_UP, START_UP_TEXT
from containrel.solvers.code_aster.source import Source
from containrel.solvers.code_aster.units import mesh_format, mesh_reads, placed_meshes

EXPORT = "containrel.export"
MED_SIGNATURE = b"\x89HDF\r\n\x1a\n"
RESULT_UNIT = 80
DEFAULT_LIMITS = ("P time_limit 900000", "P memory_limit 4096", "P ncpus 1")
DEFAULT_RESULTS = (Entry("rmed", "results.rmed", "R", RESULT_UNIT), Entry("resu", "results.resu", "R", 8))

COMMAND_FILE = re.compile(r".*\.com[m\d]", re.IGNORECASE)
_NOT_OURS_TO_KEEP = re.compile(r"P (rep_trav|proxy_dir|interact|expected_diag|actions|mpi_nb\w+|service)\b")
"""Settings for another machine or for a person at the terminal, and those that would hide a failure."""
_THREADS = re.compile(r"(^P ncpus|^A numthreads|--numthreads)(?:[= ](\d+)\S*|$)")
_TIME_LIMIT = re.compile(r"P time_limit (\d+\.?\d*)")


def stage(files: Mapping[str, bytes], main: str) -> Launch:
    staged = dict(files)
    if is_export(main):
        export = _redirected(parse_export(main, staged.pop(main)), main, staged)
    else:
        export = _default_export(staged, main)
    export = _with_own_results(export, staged)
    for name, data in staged.items():
        if not data.startswith(MED_SIGNATURE) and _is_a("mail", name, export):
            staged[name] = mail.readable(data)
        elif COMMAND_FILE.fullmatch(name) or _is_a("comm", name, export):
            staged[name] = commands.readable(data)
    sources = {each.path: Source(staged[each.path]) for each in export.entries if each.type == "comm"}
    warnings = tuple(commands.traps(sources))
    for name, source in sources.items():
        staged[name] = commands.prepared(name, source, files.keys(), is_last=name == list(sources)[-1])
    export = replace(export, entries=(*export.entries, *_unlisted(export, staged)))
    staged |= {EXPORT: str(export).encode(), START_UP: START_UP_TEXT}
    environment = {
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONUTF8": "1",
        "PYTHONNOUSERSITE": "1",
    }
    return Launch(staged, ("-w", SCRATCH, EXPORT), environment, warnings)


def _is_a(kind: str, name: str, export: Export) -> bool:
    listed = any((each.type, each.path) == (kind, name) and "C" not in each.flags for each in export.entries)
    return listed or name.lower().endswith(f".{kind}")


def _default_export(files: Mapping[str, bytes], main: str) -> Export:
    scripts = [name for name in files if COMMAND_FILE.fullmatch(name) and name != main]
    if COMMAND_FILE.fullmatch(main) or not (scripts or mesh_format(main)):
        scripts.insert(0, main)
    if not scripts:
        raise CaseError("Code_Aster has no command file to run; add a .comm to model.template or model.files")
    sources = [Source(commands.readable(files[name])) for name in scripts]
    meshes = placed_meshes(mesh_reads(sources, files.keys()), list(files))
    results = [each for each in DEFAULT_RESULTS if each.unit not in {mesh.unit for mesh in meshes}]
    return Export(DEFAULT_LIMITS, (*(Entry("comm", name, "D", 1) for name in scripts), *meshes, *results))


def _redirected(export: Export, main: str, files: Mapping[str, bytes]) -> Export:
    entries = []
    for name, entry in export.inputs():
        found = _staged_as(name, posixpath.dirname(main), files)
        if found is None and not entry.is_result:
            fix = f"set {' and '.join(entry.unset)} in the environment" if entry.unset else "correct the path"
            raise CaseError(
                f"{main}, line {entry.line}: the input {entry.path} is not there, nor beside the .export; "
                f"{fix}, or supply {name} through model.files or model.template"
            )
        entries += [replace(entry, path=found, flags="D" + "C" * ("C" in entry.flags))] if found else []
    entries += [  # a saved database is large, and no response can read it
        replace(each, path=each.name, flags="R")
        for each in export.entries
        if each.is_result and each.type != "base"
    ]
    settings = (each for each in export.settings if not _NOT_OURS_TO_KEEP.match(each))
    return Export(tuple(_on_one_thread(list(settings))), tuple(entries))


def _on_one_thread(settings: list[str]) -> Iterator[str]:
    """`--jobs` counts one core for each run, and run_aster lets the .export override OMP_NUM_THREADS.

    It allows each thread `time_limit` of CPU, and reads the blank `P ncpus` that ASTK writes as none.
    """
    threads = max((int(match[2] or 1) for each in settings if (match := _THREADS.search(each))), default=1)
    for setting in settings:
        if threads > 1 and (limit := _TIME_LIMIT.fullmatch(setting)):
            yield f"P time_limit {threads * float(limit[1]):.0f}"
        else:
            yield _THREADS.sub(lambda match: match[0] if match[2] == "1" else f"{match[1]} 1", setting)


def _staged_as(name: str, folder: str, files: Mapping[str, bytes]) -> str | None:
    for path in (name, posixpath.join(folder, name)):
        if any(each == path or each.startswith(f"{path}/") for each in files):
            return path
    alike = [each for each in files if posixpath.basename(each) == posixpath.basename(name)]
    return alike[0] if len(alike) == 1 else None


def _with_own_results(export: Export, staged: dict[str, bytes]) -> Export:
    """Gives each result a name of its own, and unstages any old result that has it."""
    taken = {each.path for each in export.entries if each.is_input}
    entries = []
    for entry in export.entries:
        path = entry.path
        while entry.is_result and path in taken:
            path = f"results/{path}"
        if entry.is_result:
            taken.add(path)
            staged.pop(path, None)
        entries.append(replace(entry, path=path))
    return replace(export, entries=tuple(entries))


def _unlisted(export: Export, staged: Mapping[str, bytes]) -> Iterator[Entry]:
    """Puts the other staged files where the command files run, under their own names."""
    listed = {each.path for each in export.entries}
    others = [name for name in staged if name not in listed and name.partition("/")[0] not in listed]
    for top in dict.fromkeys(name.partition("/")[0] for name in others):
        if top == SCRATCH:
            raise CaseError(f"the name {SCRATCH} is kept for Code_Aster's own files; rename yours")
        yield Entry("nom", top, "D", 0, is_folder=top not in staged)
