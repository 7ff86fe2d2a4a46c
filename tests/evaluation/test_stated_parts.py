import pytest

import sfcplan
from tests.evaluation.triangle import bent

PARTS = {"links": 3, "hypervisors": 0.017, "instances": 0.067, "fixed": 0}


@pytest.mark.parametrize(
    ("where", "true", "false"),
    [
        ("revenue", 500, 600),
        ("cost", {"licences": 50}, {"licences": 0}),
        ("cost", {"nodes": 10}, {"nodes": 17}),
        ("cost", {"bandwidth": 80}, {"bandwidth": 40}),
        ("instances.0.load", 40.004, 4),
        ("chains.0.delay", PARTS, PARTS | {"links": 1}),
    ],
)
def test_each_stated_part_is_checked(where, true, false):
    assert sfcplan.verify(*bent({f"plan.{where}": true})).valid
    (violation,) = sfcplan.verify(*bent({f"plan.{where}": false})).violations
    assert violation.kind == "misstated"
