"""Does an archived study still give its number?"""

import inspect
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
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
from containrel.studies.agreement import ROUNDING, SAMPLING, differences
from containrel.studies.archived import Archived

ANALYSES = ("solve", "form", "mc", "sweep_liner", "ageing", "fragility", "vulnerability", "risk")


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
    if settings:
        archived.recording.change_question(archived.manifest.case, getattr(subject, "document", None))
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
    manifest, new = archived.manifest, to_json(result)
    small = [] if settings else differences(manifest.result, new, ROUNDING)
    large = differences(manifest.result, new, SAMPLING) if small and manifest.command != "solve" else small
    made = ", ".join(f"{name} {version}" for name, version in manifest.versions.items())
    checks, warnings = _account_of_runs(archived)
    if settings:
        warnings.append("the case was changed with --set, so this is not the archived answer")
    elif large:
        warnings.append(f"the replay does not match the archived result: {_some(large)}. That was of {made}")
    elif small:
        warnings.append(
            "the replay agrees with the archived result only to within sampling error, as it may on another "
            f"processor or release: {_some(small)}. That was of {made}"
        )
    else:
        checks.append(f"The result matches the archived one, which was of {made}.")
    provenance = {
        "subject": str(archived.path),
        "files": [str(archived.path)],
        "options": manifest.options | archived.settings_option(settings),
        "case": manifest.case and archived.document(settings),
        "replay": {
            "sha256": hash_file(archived.path),
            "matches": None if settings else not small,
            "versions": manifest.versions,
        },
    }
    return replace(
        result,
        converged=result.converged and not large,
        checks=(*result.checks, *checks),
        warnings=(*result.warnings, *warnings),
        provenance={**result.provenance, **provenance},
    )


def _account_of_runs(archived: Archived) -> tuple[list[str], list[str]]:
    """Checks and warnings."""
    checks = [f"All {len(archived.hashes)} files of {archived.path.name} have their recorded hashes."]
    warnings = []
    if count := len(archived.recording.rounded):
        checks.append(f"Runs matched by inputs that differ only in their last digits: {count}.")
    if count := len(archived.recording.rewritten):
        warnings.append(
            f"{count} of the archived runs had the same inputs, but not the deck that the case gives now; "
            "it was edited while the study ran, or this release writes it differently"
        )
    return checks, warnings


def _some(texts: list[str], most: int = 3) -> str:
    return "; ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")
