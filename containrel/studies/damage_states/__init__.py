"""The table of damage states by load that `vulnerability` and `risk` share."""
