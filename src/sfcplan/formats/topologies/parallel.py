"""One full-duplex link for each pair of nodes, however many the source lists."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sfcplan.formats.topologies.attributes import with_limits_lifted
from sfcplan.model.network import FIBRE_MS_PER_KM


@dataclass(frozen=True)
class Strand:
    """A link as the source lists it, between node ids and in base units."""

    ends: tuple[str, str]
    directed: bool
    fields: dict[str, float]


def merge_strands(
    strands: Sequence[Strand], names: Mapping[str, str]
) -> tuple[list[dict[str, Any]], list[str]]:
    """The link records, and notes of what was merged or left out."""
    if _lists_both_directions(strands):
        strands = [replace(strand, directed=True) for strand in strands]
    by_pair: dict[frozenset[str], list[Strand]] = defaultdict(list)
    for strand in strands:
        by_pair[frozenset(strand.ends)].append(strand)
    bundles = [bundle for pair, bundle in by_pair.items() if len(pair) == 2]
    loops = len(strands) - sum(map(len, bundles))
    return [_link(bundle, names) for bundle in bundles], list(_notes(bundles, loops))


def _lists_both_directions(strands: Sequence[Strand]) -> bool:
    """Whether each link has an equal twin the other way. One pair alone is no evidence."""
    arcs = Counter((*s.ends, frozenset(s.fields.items())) for s in strands if len(set(s.ends)) > 1)
    mirrored = all(arcs[b, a, fields] == count for (a, b, fields), count in arcs.items())
    return mirrored and len({arc[:2] for arc in arcs}) > 2


def _directions(bundle: Sequence[Strand]) -> list[list[Strand]]:
    """The strands that carry traffic one way, and those that carry it back."""
    ends = bundle[0].ends
    return [[s for s in bundle if not s.directed or s.ends == arc] for arc in (ends, ends[::-1])]


def _link(bundle: Sequence[Strand], names: Mapping[str, str]) -> dict[str, Any]:
    link: dict[str, Any] = {"between": tuple(names[end] for end in bundle[0].ends)}
    totals = [sum(s.fields.get("capacity", 0) for s in way) for way in _directions(bundle)]
    if any(totals):
        link["capacity"] = min(filter(None, totals))
    for field in ("delay", "length", "price"):
        if values := [s.fields[field] for s in bundle if field in s.fields]:
            link[field] = max(values)
    if "delay" in link:  # it must also cover the strands that state only a length
        lengths = (s.fields.get("length", 0) for s in bundle if "delay" not in s.fields)
        link["delay"] = max(link["delay"], FIBRE_MS_PER_KM * max(lengths, default=0))
    return with_limits_lifted(link)


def _notes(bundles: Sequence[Sequence[Strand]], loops: int) -> Iterator[str]:
    total = len(bundles)
    if parallel := sum(any(len(way) > 1 for way in _directions(b)) for b in bundles):
        yield (
            f"Parallel links are merged in {parallel} of {total} node pairs: stated capacities "
            "add, the longest delay holds, and link_defaults apply once to the merged link."
        )
    if directed := sum(any(strand.directed for strand in bundle) for bundle in bundles):
        yield (
            f"Directed links are taken as one full-duplex link in {directed} of {total} node "
            "pairs: the smaller capacity and the longer delay of the two directions hold."
        )
    if loops:
        yield f"Links from a node to itself are left out: {loops}."
