"""YAML, with every scalar kept as typed.

Only a field knows whether `010` or `NO` is a name, so the records do all the converting.
"""

from typing import Any

import yaml
from yaml.composer import Composer
from yaml.reader import ReaderError

from sfcplan.formats.files import file_error
from sfcplan.formats.syntax.document import Document, repeated_key
from sfcplan.model.errors import Fault, Location

MOST_VALUES_FROM_ALIASES = 1_000_000
_NULLS = ("", "~", "null")
_MERGE_KEY = "<<"
_Parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class _Loader(_Parser, Composer):  # type: ignore[misc]
    """libyaml's parser with the Python composer: the C one crashes on deep nesting."""

    get_single_node = Composer.get_single_node

    def __init__(self, text: str) -> None:
        _Parser.__init__(self, text)
        Composer.__init__(self)


def parse_yaml(text: str, file: str) -> Document:
    root = _compose(text, file)
    builder = _Builder(file, most_values=len(text) + MOST_VALUES_FROM_ALIASES)
    data = None if root is None else builder.build(root, ())
    document = Document(file, data, lambda: builder.lines)
    if builder.repeats:
        raise document.error(builder.repeats.values())
    return document


def _compose(text: str, file: str) -> yaml.Node | None:
    try:
        return _Loader(text).get_single_node()
    except yaml.MarkedYAMLError as error:
        context = error.context
        if context and error.context_mark:
            context += f" from line {error.context_mark.line + 1}"
        cause = ", ".join(filter(None, (context, error.problem)))
        message = f"is not valid YAML ({cause}); check brackets, quotes and indentation (no tabs)"
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise file_error(file, message, line) from None
    except ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise file_error(file, "holds a control character; save it as UTF-8 text", line) from None


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


class _Builder:
    """Turns YAML nodes into plain data, noting the line of each value."""

    def __init__(self, file: str, most_values: int) -> None:
        self.file = file
        self.values_left = most_values
        self.lines: dict[Location, int] = {}
        self.repeats: dict[yaml.Node, Fault] = {}

    def build(self, node: yaml.Node, location: Location) -> Any:
        self.values_left -= 1
        if self.values_left < 0:
            message = f"its aliases give over {MOST_VALUES_FROM_ALIASES:,} values; use fewer"
            raise file_error(self.file, message, _line(node))
        self.lines[location] = _line(node)
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*location, index)) for index, item in enumerate(node.value)]
        return self._record(node, location)

    def _record(self, node: yaml.Node, location: Location) -> dict[str, Any]:
        entries = self._entries(node, location)
        merged = entries.pop(_MERGE_KEY, None)
        record = self._merged(merged[1], location) if merged else {}
        for name, (key, value) in entries.items():
            record[name] = self.build(value, (*location, name))
            self.lines[*location, name] = _line(key)
        return record

    def _entries(
        self, node: yaml.Node, location: Location
    ) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        entries: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                message = "a key must be a plain word; remove the brackets around it"
                raise file_error(self.file, message, _line(key))
            if key.value in entries:
                first = _line(entries[key.value][0])
                fault = repeated_key((*location, key.value), _line(key), first)
                self.repeats.setdefault(key, fault)
            entries.setdefault(key.value, (key, value))
        return entries

    def _merged(self, node: yaml.Node, location: Location) -> dict[str, Any]:
        """The fields that `<<` brings in. Of several records, the first one holds."""
        own_line = self.lines[location]
        record: dict[str, Any] = {}
        for source in reversed(node.value) if isinstance(node, yaml.SequenceNode) else [node]:
            if not isinstance(source, yaml.MappingNode):
                message = "'<<' needs a record; write it like <<: *anchor"
                raise file_error(self.file, message, _line(source))
            record |= self.build(source, location)
        self.lines[location] = own_line
        return record
