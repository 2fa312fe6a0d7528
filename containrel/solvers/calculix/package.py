"""The build of CalculiX that is installed, and how another is found."""

from containrel.solvers.packages import Package

CALCULIX = Package("calculix", "CalculiX", "2.23", "calculix ==2.23", "ccx", "CONTAINREL_CCX", ("ccx",))
