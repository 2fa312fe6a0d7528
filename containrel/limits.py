"""The sizes past which input is refused. Each is far above real use; the manual lists them."""

GRID_POINTS = 100_000
YAML_BYTES = 2_000_000
YAML_DEPTH = 32
YAML_VALUES = 500_000  # counted with every alias written out
EXPRESSION_LENGTH = 50_000
VARIABLES = 1_000
