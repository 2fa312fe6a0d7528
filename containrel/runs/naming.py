"""A run is named by its content."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from containrel.runs.job import Job


def digest(data: Any) -> str:
    """SHA-256 of plain data, written as compact JSON with sorted keys."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def run_key(solver: Mapping[str, str], deck: str) -> str:
    """`solver` is the version and digest of its installation."""
    return digest([solver["version"], solver["digest"], deck])


def deck_name(job: Job, hashes: Mapping[str, str]) -> str:
    """Of the job's command line and environment, with files that have these hashes."""
    return digest([job.solver.name, job.launch.arguments, dict(job.launch.environment), hashes])


class DeckNames:
    """Names all that a job gives the solver. A mesh that every job shares is hashed once."""

    def __init__(self) -> None:
        self._latest: dict[str, tuple[bytes, str]] = {}

    def __call__(self, job: Job) -> str:
        return deck_name(job, {name: self._hash(name, data) for name, data in job.launch.files.items()})

    def _hash(self, name: str, data: bytes) -> str:
        if name not in self._latest or self._latest[name][0] != data:
            self._latest[name] = data, hashlib.sha256(data).hexdigest()
        return self._latest[name][1]
