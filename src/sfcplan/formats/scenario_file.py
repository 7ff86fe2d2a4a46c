"""The scenario file."""

import os
from pathlib import Path
from typing import Any

from sfcplan.formats.bundled import EXAMPLE_PREFIX, example_path
from sfcplan.formats.files import file_error
from sfcplan.formats.network_section import NetworkSection
from sfcplan.formats.syntax import Document, parse_yaml, read_document
from sfcplan.formats.topologies import is_topology
from sfcplan.formats.version import check_format
from sfcplan.model import Fault, InputError, Scenario
from sfcplan.model.errors import unknown
from sfcplan.model.scenario import SCENARIO_FORMAT

_KEYS = [name for name, field in Scenario.model_fields.items() if not field.exclude]


def load(source: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from a YAML or JSON file, or `example:NAME`. Raises `InputError`."""
    return read_scenario(source)[0]


def read_scenario(source: str | os.PathLike[str]) -> tuple[Scenario, NetworkSection]:
    """The scenario, and the section that its network was made from."""
    path = _path_of(source)
    document = read_document(path, otherwise=parse_yaml)
    _check_is_scenario(document)
    try:
        return _scenario(document.data, path)
    except InputError as error:
        raise document.error(error.faults) from None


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
    if strays := [key for key in document.data if key not in _KEYS]:
        raise document.error(Fault(unknown("key", key, _KEYS), (key,)) for key in strays[:10])


def _scenario(data: dict[str, Any], path: Path) -> tuple[Scenario, NetworkSection]:
    stated = {key: value for key, value in data.items() if value is not None}
    section = NetworkSection(stated.get("network"), path.parent)
    whole = {"name": path.stem} | stated | {"format": SCENARIO_FORMAT, "network": section.fields}
    try:
        scenario = Scenario.from_data(whole)
    except InputError as error:
        raise InputError([*section.faults, *map(section.as_written, error.faults)]) from None
    if section.faults:
        raise InputError(section.faults)
    network, notes = section.complete(scenario.network)
    return scenario.replace(network=network, notes=notes), section
