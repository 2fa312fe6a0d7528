"""The engine for responses that are plain numbers, each of which costs a run."""
