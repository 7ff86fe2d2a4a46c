"""The starting scenario: the user's own files, and samples for whatever they do not state."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from string import Template

from sfcplan.formats.sources import load_parts, table_records
from sfcplan.formats.topologies import Demand
from sfcplan.model import Chain, Function, InputError, Network, Scenario
from sfcplan.starter.chains import sample_chains
from sfcplan.starter.hosts import sample_hosts
from sfcplan.starter.request import Request
from sfcplan.starter.sizes import MAX_UTILISATION, Sizes, catalogue_for, sizes_for
from sfcplan.starter.yaml_text import inline, items

SCHEMA_FILE = "scenario.schema.json"
_NETWORK = ("topology", "nodes", "links")
_HOW_TO_OVERRIDE = """
  # Override single nodes or links like this. A node with no CPU only forwards.
  # nodes:
  #   - {{name: {}, cpu: 0}}"""


def starter_text(request: Request, folder: Path, count: int, seed: int) -> str:
    """Every file is read first, so that a fault in one leaves no scenario behind."""
    own = request.entries("functions", "chains")
    section = request.entries(*_NETWORK)
    if "chains" in own and "functions" not in own:
        own["functions"] = catalogue_for(table_records(own["chains"], "chains"))
    given, topology = load_parts(section, own, request.entries("demands").get("demands"))
    network, sizes = given.network, sizes_for(given.network)
    if len(network.nodes) > 1 and not network.links:
        held = (
            "demands but no links; give it to --demands, with"
            if topology.demands
            else "no links; use"
        )
        raise InputError(
            f"{next(iter(request.files.values()))}: has {held} a topology that has some"
        )

    hosts = sample_hosts(network, topology.roles)
    # Made-up prices and capacities would falsify the gain of real chains.
    node_defaults = (
        {"cpu": sizes.node_defaults["cpu"]} if "chains" in own else dict(sizes.node_defaults)
    )
    link_defaults = {} if "chains" in own else sizes.link_defaults
    overrides = _overrides(network, hosts) if "nodes" not in section else []
    if not hosts:
        node_defaults.pop("cpu", None)
    functions, chains = given.functions or sizes.functions, given.chains
    if "chains" not in own:
        sampled = Scenario(network=_with_defaults(network, sizes), functions=functions)
        chains = tuple(sample_chains(sampled, sizes, topology.demands, count, seed))

    files = request.entries(*_NETWORK, "functions", "chains", folder=folder)
    lines = [f"{key}: {inline(files[key])}" for key in _NETWORK if key in files]
    hint = _HOW_TO_OVERRIDE.format(inline(network.nodes[0].name))
    can_override = "topology" in files and "nodes" not in files
    return Template((Path(__file__).parent / "template.yaml").read_text("utf-8")).substitute(
        schema=SCHEMA_FILE,
        name=inline(given.name),
        max_utilisation=MAX_UTILISATION,
        size=f"{len(network.nodes)} nodes and {len(network.links)} links",
        files="\n  ".join(lines),
        node_defaults=inline(node_defaults),
        link_defaults=inline(link_defaults),
        overrides=f"\n  # As the topology tells hosts from switches.\n  nodes:{items(overrides, 4)}"
        if overrides
        else hint * can_override,
        whose="" if "functions" in files else "\n# These figures are samples: put in your own.",
        functions=f" {inline(files['functions'])}" if "functions" in files else _records(functions),
        origin="" if "chains" in files else _origin(topology.demands),
        chains=f" {inline(files['chains'])}" if "chains" in files else _records(chains),
    )


def _overrides(network: Network, hosts: Sequence[str]) -> list[dict[str, object]]:
    """Records that keep the sample cores off the nodes that are no hosts."""
    if not hosts:
        return []
    chosen = set(hosts)
    unsized = (node.name for node in network.nodes if "cpu" not in node.model_fields_set)
    return [{"name": name, "cpu": 0} for name in unsized if name not in chosen]


def _origin(demands: Sequence[Demand]) -> str:
    ends = "follow the demands, with rates scaled" if demands else "are random"
    return (
        f"# These chains are samples. Their end points {ends}.\n"
        "# To keep your own in a spreadsheet, write `chains: chains.csv` (or .xlsx).\n"
    )


def _records(records: Iterable[Function | Chain]) -> str:
    return items(record.model_dump(exclude_unset=True) for record in records)


def _with_defaults(network: Network, sizes: Sizes) -> Network:
    return network.replace(
        nodes=[sizes.node_defaults | n.model_dump(exclude_unset=True) for n in network.nodes],
        links=[sizes.link_defaults | k.model_dump(exclude_unset=True) for k in network.links],
    )
