"""Write the starting scenario, and the schema that editors check it with."""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from string import Template

from sfcplan.atomic import write_atomically
from sfcplan.formats.schema import scenario_schema
from sfcplan.formats.sources import load_any
from sfcplan.formats.topologies import is_topology
from sfcplan.model import InputError, Network, Scenario
from sfcplan.starter.chains import sample_chains
from sfcplan.starter.sizes import MAX_UTILISATION, Sizes, sizes_for

SCHEMA_FILE = "scenario.schema.json"
_UNITS = {"rate": "Mbit/s", "capacity": "Mbit/s", "memory": "GB", "max_delay": "ms"}


def write_starter(folder: Path, source: str, chains: int, seed: int) -> Path:
    """Write `folder/scenario.yaml` for a topology file or name. It never replaces a file."""
    path = folder / "scenario.yaml"
    taken = InputError(f"{path}: already exists, and is left as it is; name another folder")
    if os.path.lexists(path):
        raise taken
    bare, topology = load_any(source)
    if not is_topology(source):
        raise InputError(f"{source}: is a scenario already; name a topology, or copy that file")
    sizes = sizes_for(bare.network)
    scenario = Scenario(network=_with_defaults(bare.network, sizes), functions=sizes.functions)
    sample = sample_chains(scenario, sizes, topology.demands, chains, seed)
    text = Template((Path(__file__).parent / "template.yaml").read_text("utf-8")).substitute(
        schema=SCHEMA_FILE,
        name=_scalar(bare.name),
        max_utilisation=MAX_UTILISATION,
        topology=_scalar(_reference(source, folder)),
        size=f"{len(bare.network.nodes)} nodes and {len(bare.network.links)} links",
        node_defaults=_record(sizes.node_defaults),
        link_defaults=_record(sizes.link_defaults),
        a_node=_scalar(bare.network.nodes[0].name),
        functions=_items([function.model_dump(exclude_unset=True) for function in sizes.functions]),
        origin="follow the topology's demands, with rates scaled"
        if topology.demands
        else "are random",
        chains=_items([chain.model_dump(exclude_unset=True) for chain in sample]),
    )
    try:
        write_atomically(path, text, replace=False)
    except FileExistsError:
        raise (taken if folder.is_dir() else InputError(f"{folder}: is not a folder")) from None
    with contextlib.suppress(FileExistsError):
        schema = json.dumps(scenario_schema(), indent=1)
        write_atomically(folder / SCHEMA_FILE, schema + "\n", replace=False)
    return path


def _with_defaults(network: Network, sizes: Sizes) -> Network:
    return network.replace(
        nodes=[sizes.node_defaults | n.model_dump(exclude_unset=True) for n in network.nodes],
        links=[sizes.link_defaults | k.model_dump(exclude_unset=True) for k in network.links],
    )


def _reference(source: str, folder: Path) -> str:
    """How the scenario names its topology: by a relative path if the file is near."""
    if not Path(source).exists():
        return source
    file, start = Path(source).resolve(), folder.resolve()
    if any(file.is_relative_to(near) for near in (start, *start.parents[:2]) if near.name):
        return Path(os.path.relpath(file, start)).as_posix()
    return file.as_posix()


def _scalar(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_scalar, value))}]"
    if isinstance(value, str):
        import yaml

        # Inside a list, so that the dumper quotes whatever would not stay text there.
        style = '"' if not value.isprintable() else None
        listed = yaml.safe_dump(
            [value], default_flow_style=True, default_style=style, allow_unicode=True, width=10**9
        )
        return listed.strip()[1:-1]
    return str(value)


def _record(fields: Mapping[str, object]) -> str:
    entries = (f"{key}: {_scalar(v)} {_UNITS.get(key, '')}".rstrip() for key, v in fields.items())
    return f"{{{', '.join(entries)}}}"


def _items(records: list[dict[str, object]]) -> str:
    return "".join(f"\n  - {_record(record)}" for record in records) or " []"
