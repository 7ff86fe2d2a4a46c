"""XML as an element tree without namespaces, and with the line of each element."""

from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from sfcplan.formats.files import file_error, read_bytes


@dataclass(frozen=True)
class XmlTree:
    root: Element
    lines: dict[Element, int]


def read_xml(path: Path) -> XmlTree:
    content = read_bytes(path)
    parser, builder = expat.ParserCreate(namespace_separator=" "), TreeBuilder()
    lines: dict[Element, int] = {}

    def start(tag: str, attributes: dict[str, str]) -> None:
        lines[builder.start(tag.rpartition(" ")[2], attributes)] = parser.CurrentLineNumber

    def refuse_entity(*_: object) -> None:
        raise expat.ExpatError("it declares an entity, which is not read")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(" ")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: odd encodings
        message = f"cannot be read as XML ({error}); correct it, or export it again"
        raise file_error(path, message, parser.CurrentLineNumber) from None
    return XmlTree(builder.close(), lines)
