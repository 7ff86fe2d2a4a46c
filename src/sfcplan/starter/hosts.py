"""Which nodes of a topology get the sample number of cores."""

from collections.abc import Mapping

from sfcplan.model import Network

_HOSTS = ("host", "server", "compute", "hypervisor", "datacenter", "datacentre", "dc")
_SWITCHES = ("switch", "tor", "leaf", "spine", "aggregation", "transit")


def sample_hosts(network: Network, roles: Mapping[str, str]) -> list[str]:
    """Of the nodes that state no cores: none if others do, else all that may be servers."""
    unsized = [node.name for node in network.nodes if "cpu" not in node.model_fields_set]
    named_hosts = [name for name in unsized if roles.get(name) in _HOSTS]
    if named_hosts or any(node.cpu for node in network.nodes):
        return named_hosts
    return [name for name in unsized if roles.get(name) not in _SWITCHES] or unsized
