"""One short module for each question that a user asks."""

from containrel.runs.context import Context, Progress

__all__ = ["Context", "Progress"]
