"""The failures that a plan records having been made under."""

from sfcplan.model import Plan, Scenario


def lifted_failures(scenario: Scenario, plan: Plan) -> list[str]:
    """The nodes and links that had failed when the plan was made, but work in this scenario."""
    network, options = scenario.network, plan.solver.options
    nodes, links = (
        value if isinstance(value := options.get(key), list) else []
        for key in ("failed_nodes", "failed_links")
    )
    if not nodes and not links:
        return []
    linked = {tail for tail, _ in network.link_by_arc}
    working = [node.name for node in network.nodes if node.cpu > 0 or node.name in linked]
    return [name for name in working if name in nodes] + [
        " - ".join(ends) for ends in network.link_by_arc if list(ends) in links
    ]
