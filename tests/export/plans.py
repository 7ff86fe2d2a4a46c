"""Small plans, given as decisions only, with names that no target would take."""

import yaml

from sfcplan import Plan, Scenario, export_plan

NAMES = ["FW_1 Zürich", "fw-1-zurich", "NO", "1e3", "y", "東京", "=1+1", "$(HOME)", "get_param"]
NAMES += ["x" * 300, "a\n---\n\x85😀: {b}"]


def on_one_node(chains, instances=("a", "b"), function=None, node=None):
    """`chains` gives the instances of each chain, and any fields of its own."""
    scenario = Scenario(
        network={"nodes": [{"name": "Zürich", "cpu": 1000} | (node or {})]},
        functions=[{"name": "f", "cpu": 1, "memory": 1, "rate": 1e6} | (function or {})],
        chains=[
            {"name": name, "functions": ["f"] * len(through), "rate": 1, "max_delay": 9}
            | {"revenue": 1, **fields}
            for name, (through, fields) in chains.items()
        ],
    )
    stay = [{"path": ["Zürich"]}]
    plan = Plan(
        instances=[{"name": name, "function": "f", "node": "Zürich"} for name in instances],
        chains=[
            {"name": c.name, "instances": [*chains[c.name][0]], "routes": [stay] * c.hop_count}
            for c in scenario.chains
        ],
    )
    return scenario, plan


def oddly_named():
    return on_one_node({name: ([name, "NO"], {}) for name in NAMES}, NAMES)


def exported(folder, target, scenario, plan, **options):
    """The YAML documents, and the warnings as one text."""
    warnings = export_plan(scenario, plan, folder / "out.yaml", to=target, **options)
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    return list(yaml.load_all((folder / "out.yaml").read_bytes(), loader)), "\n".join(warnings)
