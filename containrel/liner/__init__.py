"""Sizing a liner: many candidates rated on one fit of the fields."""
