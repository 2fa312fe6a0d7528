"""Meshes and result fields as arrays; tensor measures; selections."""
