"""The sizes past which input is refused. Each is far above real use; the manual lists them."""

GRID_POINTS = 100_000
