"""Small scenarios on which a solver once went wrong."""

from pathlib import Path

import sfcplan


def case(name):
    return sfcplan.load(Path(__file__).parent / f"{name}.json")
