"""Ways in that need no scenario file: a bare topology, or a networkx graph."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sfcplan.formats.network_section import NetworkSection
from sfcplan.formats.scenario_file import read_scenario
from sfcplan.formats.topologies import COLLECTIONS, Topology, is_topology, read_raw
from sfcplan.formats.topologies.graph import read_graph
from sfcplan.model import InputError, Network, Scenario


def load_any(source: str) -> tuple[Scenario, Topology]:
    """A scenario and its topology, or a bare topology as a scenario with only a network."""
    if not is_topology(source):
        scenario, section = read_scenario(source)
        return scenario, section.topology
    raw = read_raw(source, Path())
    section = NetworkSection({}, Path(), raw)
    network, notes = _network(section)
    collection, _, name = raw.origin.partition(":")
    name = name if collection in COLLECTIONS and name else Path(source).stem
    return Scenario(name=name, network=network, notes=tuple(notes)), section.topology


def from_networkx(
    graph: Any,
    *,
    node_defaults: Mapping[str, object] | None = None,
    link_defaults: Mapping[str, object] | None = None,
    attributes: Mapping[str, object] | None = None,
    detour: float | None = None,
) -> Network:
    """The network of any networkx graph, by the rules for topology files.

    The options are those of a scenario's `network` section. Whatever had to be assumed is told in
    one `UserWarning`. Raises `InputError`.
    """
    blocks = {
        "node_defaults": node_defaults,
        "link_defaults": link_defaults,
        "attributes": attributes,
    }
    stated = {key: dict(v) if isinstance(v, Mapping) else v for key, v in blocks.items()}
    section = NetworkSection({**stated, "detour": detour}, Path(), read_graph(graph))
    network, notes = _network(section)
    if assumed := [note for note in notes if note not in section.topology.readings]:
        warnings.warn("\n".join(assumed), stacklevel=2)
    return network


def _network(section: NetworkSection) -> tuple[Network, list[str]]:
    if section.faults:
        raise InputError(section.faults)
    return section.complete(Network.from_data(section.fields))
