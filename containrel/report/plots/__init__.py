"""Figures. Series differ in dashes, markers or hatching as well as in colour, to survive greyscale."""
