"""The `network` section: a topology, defaults and overrides, folded into plain records."""

import difflib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sfcplan.formats.overrides import LINKS, NODES, Overlay, check_defaults, overlay
from sfcplan.formats.topologies import Topology, read_topology
from sfcplan.formats.topologies.positions import estimate_positions
from sfcplan.model import Fault, InputError, Network
from sfcplan.model.errors import quoted, unknown

_KEYS = ("topology", "node_defaults", "link_defaults", *Network.model_fields)


class NetworkSection:
    """The fields of a `Network`, and the way back from them to what the file says."""

    def __init__(self, section: object, folder: Path) -> None:
        stated = _stated(section)
        self.faults: list[Fault] = []
        """Faults that do not stop the rest of the scenario from being checked."""
        self.fields: dict[str, Any] = {k: v for k, v in stated.items() if k in Network.model_fields}
        self._topology = _topology(stated.get("topology"), folder)
        self._overlays: dict[str, Overlay] = {}
        for kind, base in ((NODES, self._topology.nodes), (LINKS, self._topology.links)):
            defaults, faults = check_defaults(kind, stated.get(kind.defaults_key, {}))
            self.faults += faults
            if isinstance(own := stated.get(kind.key, []), list):
                self._overlays[kind.key] = overlay(kind, defaults, base, own)
                self.fields[kind.key] = self._overlays[kind.key].records

    def as_written(self, fault: Fault) -> Fault:
        """The fault, located among the scenario's own records instead of the merged ones."""
        match fault.location:
            case ("network", str(key), int(index), *inside) if key in self._overlays:
                own = self._overlays[key].own_index.get(index)
                place = ("topology",) if own is None else (key, own, *inside)
                return replace(fault, location=("network", *place))
        return fault

    def complete(self, network: Network) -> tuple[Network, list[str]]:
        """The network with the topology's missing coordinates estimated, and all the notes."""
        names = [node["name"] for node in self._topology.nodes]
        if not names:
            return network, []
        if faults := list(self._mistyped_overrides(network, names)):
            raise InputError(map(self.as_written, faults))
        network, estimates = estimate_positions(network, set(names))
        return network, [*self._topology.notes, *_unlinked_note(network, len(names)), *estimates]

    @staticmethod
    def _mistyped_overrides(network: Network, names: list[str]) -> Iterator[Fault]:
        folded = [name.casefold() for name in names]
        for index, name in _added_without_links(network, len(names)):
            if difflib.get_close_matches(name.casefold(), folded, n=1):
                message = f"{unknown('node', name, names)} If it is a new node, give it a link"
                yield Fault(message, ("network", "nodes", index, "name"))


def _added_without_links(network: Network, first_added: int) -> list[tuple[int, str]]:
    linked = {end for link in network.links for end in link.between}
    added = enumerate(network.nodes[first_added:], first_added)
    return [(index, node.name) for index, node in added if node.name not in linked]


def _unlinked_note(network: Network, first_added: int) -> Iterator[str]:
    if unlinked := _added_without_links(network, first_added):
        yield (
            f"Nodes that the topology lacks and no link reaches are taken as new: {len(unlinked)} "
            f"(such as {unlinked[0][1]})."
        )


def _stated(section: object) -> dict[str, Any]:
    if not isinstance(section, dict):
        cause = "is missing" if section is None else f"is {quoted(section)}, not a record"
        raise InputError(Fault(f"{cause}; give it a topology, or nodes and links", ("network",)))
    if strays := [key for key in section if key not in _KEYS]:
        raise InputError(Fault(unknown("key", key, _KEYS), ("network", key)) for key in strays[:10])
    return {key: value for key, value in section.items() if value is not None}


def _topology(source: object, folder: Path) -> Topology:
    location = ("network", "topology")
    if source is None:
        return Topology()
    if not isinstance(source, str) or not source:
        message = f"expected a file or a name such as zoo:BtEurope, but found {quoted(source)}"
        raise InputError(Fault(message, location))
    try:
        return read_topology(source, folder)
    except InputError as error:
        # A fault with no line of its own is told at the line that names the topology.
        raise InputError(
            fault if fault.position else Fault(str(fault), location) for fault in error.faults
        ) from None
