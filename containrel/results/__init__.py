"""Frozen results and their JSON, one module for each kind."""

from containrel.results.base import Input, Result, picture, to_json

__all__ = ["Input", "Result", "picture", "to_json"]
