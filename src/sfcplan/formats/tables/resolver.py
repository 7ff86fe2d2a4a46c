"""The lists of a scenario file, each written in place or as the path of a table."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from sfcplan.formats.files import file_error
from sfcplan.formats.limits import too_many
from sfcplan.formats.tables import Table, read_table
from sfcplan.formats.tables.kinds import Kind
from sfcplan.model import Fault, InputError
from sfcplan.model.errors import Location


class Resolver:
    """Puts records in the place of paths, and leads faults back to their rows."""

    def __init__(self, scenario: Path) -> None:
        self.faults: list[Fault] = []
        self.notes: list[str] = []
        self._scenario = scenario
        self._tables: dict[Location, Table] = {}

    def resolve(
        self,
        holder: dict[str, Any],
        kind: Kind,
        nodes: Collection[str] = (),
        functions: Collection[str] = (),
    ) -> None:
        """Read the table that `holder` names for this kind, if it names one."""
        location = ("network", kind.key) if kind.key in ("nodes", "links") else (kind.key,)
        source = holder.get(kind.key)
        if isinstance(source, list) and len(source) > kind.most:
            raise file_error(self._scenario, too_many(kind.key, kind.most))
        if not isinstance(source, str):
            return
        try:
            table = read_table(source, self._scenario.parent, kind, nodes, functions)
        except InputError as error:
            # A fault with no row of its own is told at the line that names the table.
            self.faults += [f if f.position else Fault(str(f), location) for f in error.faults]
            holder[kind.key] = []
            return
        self._tables[location] = table
        self.faults += table.faults
        self.notes += table.notes
        holder[kind.key] = table.records

    def as_written(self, fault: Fault) -> Fault:
        for location, table in self._tables.items():
            start, rest = fault.location[: len(location)], fault.location[len(location) :]
            if start == location and rest and isinstance(rest[0], int) and not fault.file:
                return table.placed(fault, rest[0])
        return fault


def names_in(records: object) -> list[str]:
    """The names of the records, as far as they have any yet."""
    records = records if isinstance(records, list) else []
    names = (record.get("name") for record in records if isinstance(record, dict))
    return [str(name) for name in names if isinstance(name, str | int | float)]
