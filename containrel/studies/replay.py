"""Does an archived study still give its number?"""

import inspect
import math
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from containrel.case import Case, Settings
from containrel.errors import CaseError
from containrel.resources import CASES
from containrel.results import Result, to_json
from containrel.runs import bundle
from containrel.runs.context import Context
from containrel.runs.entry import hash_file
from containrel.studies.archived import Archived

ANALYSES = ("solve", "form", "mc", "sweep_liner", "ageing", "fragility", "vulnerability", "risk")
RELATIVE, ABSOLUTE = 1e-4, 1e-6
"""Two numbers match within the first, and those of order one that may pass through zero within either."""
_OF_ORDER_ONE = re.compile(r"(^|\.)(beta\w*$|(u|importance|curvatures)\.)")
_NAMING = ("name", "best")
_ACCOUNT = {each.name for each in fields(Result)} - {"converged"}
_BY_THE_WAY = {"history", "g_at_design_point", "beta_error"}
"""What tells of the road to the answer, and is mostly rounding."""


def replay(archive: Path | str, *, context: Context | None = None, settings: Settings = ()) -> Result:
    """The archived analysis, computed again from the archived runs. `converged` is false if it differs.

    With `settings` it answers a changed question from the same runs, and is compared with nothing.
    """
    path = Path(archive).absolute()
    with tempfile.TemporaryDirectory(prefix="containrel-") as folder:
        archived = Archived(path, Path(folder).resolve())
        progress = context.progress if context else None
        offline = Context(seed=archived.manifest.seed, progress=progress, recording=archived.recording)
        result = _recompute(archived, offline, settings)
    for file in map(Path, result.provenance["files"]):
        if not file.is_relative_to(archived.inputs) and not file.is_relative_to(CASES):
            raise bundle.damaged(path, f"the study reads {file}, which is not among the archive's inputs")
    return _compared(result, archived, settings)


def _recompute(archived: Archived, context: Context, settings: Settings) -> Result:
    name = archived.manifest.command.replace("-", "_")
    if name not in ANALYSES:
        raise CaseError(f"{archived.path}: this release has no analysis {name!r}; upgrade containrel")
    analyse: Callable[..., Result] = getattr(import_module(f"containrel.studies.{name}"), name)
    subject, options = archived.subject(settings), archived.options(settings)
    if settings and not isinstance(subject, Case) and "settings" not in options:
        raise CaseError(f"{archived.path}: --set changes a case, and this is the archive of a table")
    try:
        _check_types(analyse, options)
        call = inspect.signature(analyse).bind(subject, context=context, **options)
    except (TypeError, ValidationError) as error:
        cause = " ".join(str(error).split("\n")[:3])
        raise bundle.damaged(
            archived.path, f"this release's {name} cannot take its options ({cause})"
        ) from None
    return analyse(*call.args, **call.kwargs)


def _check_types(analyse: Callable[..., Result], options: Mapping[str, Any]) -> None:
    hints = get_type_hints(analyse)
    for name, value in options.items():
        if name in hints and name != "context":
            TypeAdapter(hints[name], config={"arbitrary_types_allowed": True}).validate_python(value)


def _compared(result: Result, archived: Archived, settings: Settings) -> Result:
    manifest, recording = archived.manifest, archived.recording
    old = {key: value for key, value in manifest.result.items() if key not in _ACCOUNT}
    differences = [] if settings else list(_differences(old, to_json(result), ""))
    checks = [f"All {len(archived.hashes)} files of {archived.path.name} have their recorded hashes."]
    warnings = []
    if settings:
        warnings.append("the case was changed with --set, so this is not the archived answer")
    elif differences:
        made = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
        more = f" and {len(differences) - 3} more" if len(differences) > 3 else ""
        warnings.append(
            f"the replay does not match the archived result: {'; '.join(differences[:3])}{more}. "
            f"The archive was made with {made}"
        )
    else:
        checks.append(
            f"The result matches the archived one, of containrel {manifest.versions.get('containrel')}."
        )
    if recording.rounded:
        checks.append(
            f"{len(recording.rounded)} runs were matched by inputs that differ only in their last digits."
        )
    if recording.rewritten:
        warnings.append(
            f"{len(recording.rewritten)} archived runs had the same inputs, but not the deck that the case "
            "gives now; it was edited while the study ran, or this release writes it differently"
        )
    account = {
        "sha256": hash_file(archived.path),
        "matches": None if settings else not differences,
        "versions": manifest.versions,
    }
    files = {
        "subject": str(archived.path),
        "files": [str(archived.path)],
        "options": manifest.options | archived.settings_option(settings),
        "case": manifest.case and archived.document(settings),
    }
    return replace(
        result,
        converged=result.converged and not differences,
        checks=(*result.checks, *checks),
        warnings=(*result.warnings, *warnings),
        provenance={**result.provenance, **files, "replay": account},
    )


def _differences(old: Any, new: Any, path: str) -> Iterator[str]:
    """Where the new result departs from the old. Keys that a later release adds are no departure."""
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for key in (each for each in old if each not in _BY_THE_WAY):
            yield from _differences(old[key], new.get(key), f"{path}.{key}" if path else key)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{path}.{i}")
    elif not _same(old, new, path):
        yield f"{path} was {_brief(old)} and is {_brief(new)}"


def _same(old: Any, new: Any, path: str) -> bool:
    if isinstance(old, str) and isinstance(new, str):
        return old == new or path.rpartition(".")[2] not in _NAMING  # a sentence may be reworded
    if isinstance(old, int | float) and isinstance(new, int | float):
        return math.isclose(
            old, new, rel_tol=RELATIVE, abs_tol=ABSOLUTE if _OF_ORDER_ONE.search(path) else 0.0
        )
    return old is None and new is None


def _brief(value: Any) -> str:
    if isinstance(value, list | dict):
        return f"{len(value)} values"
    return f"{value:.8g}" if isinstance(value, float) else "absent" if value is None else str(value).lower()
