"""What does the store hold, and what can go?"""

from pathlib import Path

from containrel.errors import CaseError
from containrel.results.store import StoreResult
from containrel.runs import upkeep
from containrel.runs.store import Store


def survey_store(store: Path | str = ".containrel") -> StoreResult:
    return upkeep.survey(Store(store))


def prune_store(store: Path | str = ".containrel", *, older_than: float | None = None) -> StoreResult:
    """Finished runs go only if they have not been used for `older_than` days."""
    opened = Store(store)
    try:
        return upkeep.prune(opened, older_than) if opened.exists else upkeep.survey(opened, {})
    except OSError as error:
        raise CaseError(
            f"cannot prune {opened.root}: {error.strerror}; check that you may write there"
        ) from None
