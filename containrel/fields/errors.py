"""The error of a response that asks for what the results do not hold."""

from containrel.errors import CaseError


class SelectionError(CaseError):
    """`key` is the key of the response that is at fault."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.key, str(self))
