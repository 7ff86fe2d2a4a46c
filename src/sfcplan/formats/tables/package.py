"""The XML parts of an XLSX file, walked within the limits."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from xml.parsers import expat

from sfcplan.formats.limits import DEEPEST_NESTING, LARGEST_UNPACKED_MB, MOST_CELLS, too_many
from sfcplan.formats.syntax.document import TOO_DEEP
from sfcplan.formats.tables.grid import Formatted
from sfcplan.model import InputError

Attributes = dict[str, str]
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')


class Package:
    """What the cells of a workbook refer to. Its errors do not name the file."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(part.file_size for part in self._archive.infolist()) > LARGEST_UNPACKED_MB * 10**6:
            message = f"unpacks to more than the limit of {LARGEST_UNPACKED_MB} MB; save it as CSV"
            raise InputError(message)
        self._parts = {name.replace("\\", "/").lower(): name for name in self._archive.namelist()}
        self.sheet_parts = self._sheet_parts()
        self.string_lengths = self._string_lengths()
        self.formats = self._formats()
        """The formats that change what a number says, by the index of their style."""

    def walk(
        self,
        part: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str, str], None] | None = None,
    ) -> None:
        """Call `start` with each tag and its attributes, and `end` with the tag and its text."""
        if part.lower() not in self._parts:
            return
        name = self._parts[part.lower()]
        with self._archive.open(name) as stream:
            content = stream.read(self._archive.getinfo(name).file_size + 1)
        if content.count(b"<") > 2 * MOST_CELLS:
            raise InputError(too_many("cells", MOST_CELLS))
        _walk(content, start, end)

    def _elements(self, part: str, *tags: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        self.walk(part, lambda tag, values: found.append((tag, values)) if tag in tags else None)
        return found

    def _sheet_parts(self) -> dict[str, str]:
        links = self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        targets = {link["Id"]: link["Target"] for _, link in links}
        return {
            sheet["name"]: posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
            for _, sheet in self._elements("xl/workbook.xml", "sheet")
            for key, link in sheet.items()
            if key.endswith(":id") and link in targets
        }

    def _string_lengths(self) -> list[int]:
        lengths = [0]

        def start(tag: str, values: Attributes) -> None:
            if tag == "sst" and int(values.get("uniqueCount", 0)) > MOST_CELLS:
                raise InputError(too_many("cells", MOST_CELLS))

        def end(tag: str, text: str) -> None:
            lengths[-1] += len(text)
            if tag == "si":
                lengths.append(0)

        self.walk("xl/sharedStrings.xml", start, end)
        return lengths

    def _formats(self) -> dict[str, Formatted]:
        elements = self._elements("xl/styles.xml", "numFmt", "cellXfs", "xf", "dxfs")
        codes, styles, section = dict(_PERCENT_FORMATS), [], ""
        for tag, values in elements:
            if tag == "numFmt" and not section:
                codes[values["numFmtId"]] = values["formatCode"]
            elif tag == "xf" and section == "cellXfs":
                styles.append(_format(codes.get(values.get("numFmtId", ""), "")))
            elif tag in ("cellXfs", "dxfs"):
                section = tag
        return {str(index): s for index, s in enumerate(styles) if s.unit or s.digits}


def _format(code: str) -> Formatted:
    """What a number format such as `0.0 "Gbit/s"`, `0%` or `000` adds to a positive number."""
    code = code[:255].split(";")[0]
    digits = _LITERAL.sub("", code).strip()
    unit = "".join(match[1] or match[2] or "" for match in _LITERAL.finditer(code)).strip()
    if "%" in digits:
        return Formatted(1, "%")
    if unit == "%":  # a sign in quotes does not scale the number
        return Formatted(0.01, "%")
    scale = 1000.0 ** -min(len(digits) - len(digits.rstrip(",")), 5) if unit else 1
    return Formatted(scale, unit, len(digits) if re.fullmatch("00+", digits) else 0)


def _walk(
    content: bytes, start: Callable[[str, Attributes], None], end: Callable[[str, str], None] | None
) -> None:
    depth = 0
    pieces: list[str] = []

    def opened(tag: str, values: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST_NESTING:
            raise InputError(TOO_DEEP)
        pieces.clear()
        start(tag.rpartition(":")[2], values)

    def closed(tag: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(tag.rpartition(":")[2], "".join(pieces))
        pieces.clear()

    def refuse_entity(*_: object) -> None:
        raise InputError("declares an XML entity, which is not read; save it again")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = opened, closed
    parser.CharacterDataHandler, parser.EntityDeclHandler = pieces.append, refuse_entity
    parser.Parse(content, True)
