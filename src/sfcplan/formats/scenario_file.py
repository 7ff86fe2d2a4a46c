"""The scenario file."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sfcplan.formats.bundled import EXAMPLE_PREFIX, example_path
from sfcplan.formats.files import file_error
from sfcplan.formats.limits import MOST_FAULTS
from sfcplan.formats.network_section import NetworkSection
from sfcplan.formats.syntax import Document, parse_yaml, read_document
from sfcplan.formats.tables import kinds
from sfcplan.formats.tables.resolver import Resolver, names_in
from sfcplan.formats.topologies import is_topology
from sfcplan.formats.version import check_format
from sfcplan.model import Chain, Fault, Function, InputError, Scenario
from sfcplan.model.errors import unknown
from sfcplan.model.record import Record
from sfcplan.model.scenario import SCENARIO_FORMAT

_KEYS = [name for name, field in Scenario.model_fields.items() if not field.exclude]
_SCHEMA_KEY = "$schema"
"""For editors only."""


def load(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a YAML or JSON file, or `example:NAME`. Raises `InputError`."""
    return read_scenario(source)[0]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects that stay, which the collector would scan many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_collector_paused()
def read_scenario(source: str | os.PathLike[str]) -> tuple[Scenario, NetworkSection]:
    """The scenario, and the section that its network was made from."""
    path = _path_of(source)
    document = read_document(path, otherwise=parse_yaml, guess_code_page=True)
    _check_is_scenario(document)
    tables = Resolver(path)
    try:
        return _scenario(document, path, tables)
    except InputError as error:
        if all(fault.file and not fault.location for fault in error.faults):
            raise
        raise document.error(map(tables.as_written, error.faults[:MOST_FAULTS])) from None


def _path_of(source: str | os.PathLike[str]) -> Path:
    name = os.fspath(source)
    if name.startswith(EXAMPLE_PREFIX):
        return example_path(name.removeprefix(EXAMPLE_PREFIX))
    if is_topology(name):
        message = "is a topology, not a scenario; name it under network.topology in a scenario file"
        raise file_error(name, message)
    return Path(name)


def _check_is_scenario(document: Document) -> None:
    if not isinstance(document.data, dict):
        message = "is not a scenario; it needs the keys network, functions and chains at the top"
        raise document.error([Fault(message)])
    check_format(document, SCENARIO_FORMAT)
    if "instances" in document.data and "network" not in document.data:
        raise document.error([Fault("is not a scenario: it looks like a plan; name its scenario")])
    if strays := [key for key in document.data if key not in (*_KEYS, _SCHEMA_KEY)]:
        raise document.error(Fault(unknown("key", key, _KEYS), (key,)) for key in strays[:10])


def _scenario(document: Document, path: Path, tables: Resolver) -> tuple[Scenario, NetworkSection]:
    stated = {k: v for k, v in document.data.items() if v is not None and k != _SCHEMA_KEY}
    section = _resolve_tables(stated, path, tables)
    for key, record in (("functions", Function), ("chains", Chain)):
        if isinstance(stated.get(key), list):
            stated[key] = _built(stated[key], record)
    whole = {"name": path.stem} | stated | {"format": SCENARIO_FORMAT, "network": section.fields}
    try:
        scenario = Scenario.from_data(whole)
    except InputError as error:
        raise InputError([*section.faults, *map(section.as_written, error.faults)]) from None
    if section.faults:
        raise InputError(section.faults)
    network, notes = section.complete(scenario.network)
    notes = list(dict.fromkeys([*document.notes, *tables.notes, *notes]))
    return scenario.replace(network=network, notes=notes), section


def _resolve_tables(stated: dict[str, Any], path: Path, tables: Resolver) -> NetworkSection:
    """Put records in the place of each table's path. Later tables refer to earlier names."""
    if isinstance(network := stated.get("network"), dict):
        network = dict(network)
        tables.resolve(network, kinds.NODES)
        own_nodes = [] if network.get("topology") else names_in(network.get("nodes"))
        tables.resolve(network, kinds.LINKS, [] if tables.faults else own_nodes)
    section = NetworkSection(network, path.parent)
    nodes = [] if tables.faults else names_in(section.fields.get("nodes"))
    tables.resolve(stated, kinds.FUNCTIONS, nodes)
    tables.resolve(stated, kinds.CHAINS, nodes, names_in(stated.get("functions")))
    if tables.faults:
        raise InputError([*section.faults, *tables.faults])
    return section


def _built(entries: list[Any], record: type[Record]) -> list[Any]:
    """The entries as records. Faulty ones stay as they are, and enough of them end the list."""
    built, faulty = [], 0
    for entry in entries:
        try:
            built.append(record.from_data(entry))
        except InputError:
            built.append(entry)
            if (faulty := faulty + 1) >= MOST_FAULTS:
                break
    return built
