"""A run's input, written to a folder that the user names."""

from collections.abc import Collection, Mapping
from pathlib import Path

from containrel.errors import CaseError
from containrel.runs.executor import PROGRAMS
from containrel.writing import replacing, same_file, try_writing


def write_deck(files: Mapping[str, bytes], folder: Path, inputs: Collection[Path]) -> None:
    """Nothing that lies beside an input is replaced: it is likely the deck that a template was made from."""
    try:
        changed = {folder / name: data for name, data in files.items() if not _holds(folder / name, data)}
        homes = {place for each in inputs for place in (each.parent.resolve(), each.resolve().parent)}
        for path in changed:
            if path.is_file() and (path.resolve().parent in homes or path.parent.resolve() in homes):
                own = any(same_file(path, each) for each in inputs)
                what = f"the input {path}" if own else f"{path}, which lies beside the case's inputs"
                raise CaseError(f"--render {folder} would overwrite {what}; choose another folder")
            try_writing(path)
        for path, data in changed.items():
            with replacing(path) as draft:
                draft.write_bytes(data)
                if data.startswith(PROGRAMS):
                    draft.chmod(0o755)
    except OSError as error:
        raise CaseError(f"--render: cannot write {error.filename or folder}: {error.strerror}") from None


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data
