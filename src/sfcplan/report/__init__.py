"""A plan as one self-contained HTML page, and its map as SVG."""

from sfcplan.report.page import map_svg, write_report

__all__ = ["map_svg", "write_report"]
