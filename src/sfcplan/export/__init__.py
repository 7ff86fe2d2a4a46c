"""Hand a plan to the system that deploys it."""

from sfcplan.export.targets import export_plan

__all__ = ["export_plan"]
