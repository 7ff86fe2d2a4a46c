"""Damaged and cut-off files give a result or an InputError, and nothing else."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfcplan.formats import load, load_plan
from sfcplan.model import InputError
from tests.formats.samples import delimited, repacked, with_chains, workbook
from tests.formats.test_plan_file import BARE
from tests.formats.test_scenario_file import SAMPLE, SAMPLE_JSON

SIGNS = [bytes([sign]) for sign in b"[]{}:,;.\"'-&*<>!?/#| \t\r\n\\e019\0\xff"]
WORDS = [b"null", b"\\ud800", b"1e999", b"<<: ", b"&a ", b"*a", b"---\n", b"sep=", b"\xef\xbb\xbf"]
PATCH = st.lists(st.sampled_from(SIGNS + WORDS), max_size=3).map(b"".join) | st.binary(max_size=3)
PLACE = st.integers(0, 997).map(lambda step: step * 389 % 998 / 998)
DAMAGE = st.lists(st.tuples(PLACE, st.sampled_from([0, 0, 1, 2, 5, 20, 10**6]), PATCH), max_size=3)
PLAN = BARE | {"gain": 1.5, "solver": {"name": "x", "options": {"a": [1]}}, "cost": {"nodes": 1}}
PARTS = ["sheet1.xml", "sharedStrings.xml", "styles.xml", "workbook.xml", "workbook.xml.rels"]


def damaged(content, damage):
    for share, length, patch in damage:
        start = int(share * len(content))
        content = content[:start] + patch + content[start + length :]
    return content


@pytest.mark.parametrize(
    ("reader", "name", "content"),
    [
        (load, "s.yaml", SAMPLE.encode()),
        (load, "s.yaml", SAMPLE.encode("utf-16")),
        (load, "s.json", SAMPLE_JSON.encode()),
        (load_plan, "p.json", json.dumps(PLAN).encode()),
    ],
    ids=["yaml", "utf-16", "json", "plan"],
)
@settings(max_examples=200)
@given(damage=DAMAGE)
def test_documents(tmp_path, reader, name, content, damage):
    (tmp_path / name).write_bytes(damaged(content, damage))
    with contextlib.suppress(InputError):
        reader(tmp_path / name)


@settings(max_examples=400)
@given(st.sampled_from(",;\t"), st.sampled_from(["utf-8", "cp1252", "utf-16"]), DAMAGE)
def test_delimited_tables(tmp_path, delimiter, encoding, damage):
    content = damaged(delimited(delimiter=delimiter).encode(encoding), damage)
    with contextlib.suppress(InputError):
        load(with_chains(tmp_path, content))


@pytest.mark.parametrize("part", [None, *PARTS])
def test_workbooks(tmp_path, part):
    sound = workbook()

    @settings(max_examples=60)
    @given(DAMAGE)
    def check(damage):
        content = damaged(sound, damage)
        if part:
            content = repacked(sound, lambda xml: damaged(xml, damage), part)
        with contextlib.suppress(InputError):
            load(with_chains(tmp_path, content, "b.xlsx"))

    check()
