import json

import pytest
import yaml

from sfcplan.formats import load
from sfcplan.formats.syntax import json_text

SAMPLE = """\
format: 1
network:
  node_defaults: {cpu: 64, memory: 256 GB}
  link_defaults: {capacity: 10 Gbit/s}
  nodes:
    - {name: Paris, cpu: 128}
    - {name: Köln}
  links:
    - {between: [Paris, Köln], delay: 250 us}
functions:
  - {name: nat, cpu: 2, rate: 1e3}
chains:
  - name: voice
    functions: [nat]
    source: Paris
    rate: 40 Mbit/s
    revenue: 900
    max_delay: 10 ms
"""
SAMPLE_JSON = json.dumps(yaml.safe_load(SAMPLE), indent="\t")


def test_units_and_defaults(write):
    scenario = load(write(SAMPLE, "europe.yaml"))
    assert scenario.name == "europe"
    assert [(n.cpu, n.memory) for n in scenario.network.nodes] == [(128, 256), (64, 256)]
    assert [(link.capacity, link.delay) for link in scenario.network.links] == [(10_000, 0.25)]
    assert scenario.functions[0].rate == 1000
    assert scenario.assumptions == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_json_and_yaml_agree_in_any_marked_encoding(write, encoding):
    clean = load(write(SAMPLE))
    assert load(write(SAMPLE, encoding=encoding)) == clean
    assert load(write(SAMPLE_JSON, "scenario.json", encoding)) == clean


@pytest.mark.parametrize("name", ["NO", "010", "1.10", "1e3", "true", "2024-01-01", "12:30"])
def test_a_name_stays_as_typed(write, name):
    assert load(write(SAMPLE.replace("Paris", name))).chains[0].source == name


def test_a_bare_json_number_as_a_name_stays_as_typed(write):
    scenario = load(write(SAMPLE_JSON.replace('"Paris"', "1.10"), "s.json"))
    assert scenario.chains[0].source == "1.10"


def test_merge_keys(write):
    text = SAMPLE.replace("- {name: nat", "- &nat {name: nat").replace(
        "chains:", "  - {<<: *nat, name: big, cpu: 8}\nchains:"
    )
    assert [(f.name, f.cpu, f.rate) for f in load(write(text)).functions][1] == ("big", 8, 1000)


@pytest.mark.parametrize("ending", ["", "chains:", "chains: []"])
def test_no_chains(write, ending):
    assert load(write(SAMPLE.partition("chains:")[0] + ending)).chains == ()


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("format: 1", "format: 2\nnovelty: 1", 1, "upgrade sfcplan"),
        ("format: 1", "notes: [a]", 1, "unknown key 'notes'"),
        ("node_defaults", "node_default", 3, "did you mean 'node_defaults'"),
        ("cpu: 64", "cpu: -1", 3, "network.node_defaults.cpu: must be greater than or equal to 0"),
        ("cpu: 64", "name: x", 3, "cannot have a default"),
        ("10 Gbit/s", "10 ms", 4, "link_defaults.capacity: 'ms' is not a unit of a rate"),
        ("{name: Köln}", "{name: Köln}\n    - {name: Köln}", 8, "node 'Köln', name: another node"),
        ("{name: Köln}", "Köln", 7, "expected a record"),
        ("[Paris, Köln]", "[Pariss, Köln]", 9, "did you mean 'Paris'"),
        ("250 us", ".inf", 9, "link 'Paris' - 'Köln', delay: must be a finite number"),
        ("[nat]", "[natt]", 14, "chain 'voice', functions: unknown function 'natt'"),
        ("[nat]", "nat", 14, "expected a list"),
        ("[nat]", "[nat", 15, "is not valid YAML"),
        ("source", "sorce", 15, "chain 'voice', sorce: unknown key 'sorce'; did you mean 'source'"),
        ("    revenue: 900\n", "", 13, "chain 'voice', revenue: is missing"),
        (
            "revenue: 900",
            "rate: 9",
            17,
            "chain 'voice', rate: this key is already given on line 16",
        ),
        ("900", "9\x00", 17, "control character"),
    ],
)
def test_a_yaml_fault_is_told_once_at_its_line(write, only_fault, old, new, line, words):
    path = write(SAMPLE.replace(old, new))
    fault = only_fault(path)
    assert (fault.file, fault.position) == (str(path), f"line {line}")
    assert words in str(fault)


@pytest.mark.parametrize(
    ("new", "words"),
    [
        ('"revenue": -1', "chain 'voice', revenue: must be greater"),
        ('"revenue": NaN', "finite"),
        ('"revenue": 1e999', "finite"),
        ('"revenue": true', "expected a plain number"),
        ('"functions": ["nat"]', "chain 'voice', functions: this key is already given"),
        ('"revenue" 900', "is not valid JSON"),
    ],
)
def test_a_json_fault_is_told_once_at_its_line(write, only_fault, new, words):
    line = SAMPLE_JSON.partition('"revenue"')[0].count("\n") + 1
    fault = only_fault(write(SAMPLE_JSON.replace('"revenue": 900', new), "s.json"))
    assert fault.position == f"line {line}"
    assert words in str(fault)


def test_sound_json_is_not_searched_for_lines(write, monkeypatch):
    monkeypatch.delattr(json_text, "_lines")
    assert len(load(write(SAMPLE_JSON, "s.json")).chains) == 1


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("s.yaml", "", "is empty"),
        ("s.yaml", "- a", "is not a scenario"),
        ("s.yaml", "name: a", "network: is missing"),
        ("s.json", '{"format": 1, "instances": []}', "looks like a plan"),
        ("s.graphml", "<graphml/>", "is a topology"),
        ("s.yaml", "a: &a [*a]", "contains itself"),
        pytest.param("s.yaml", "- " * 900, "nested too deeply", id="deep-yaml"),
        pytest.param("s.json", "[" * 500_000, "nested too deeply", id="deep-json"),
    ],
)
def test_a_file_that_is_no_scenario(write, only_fault, name, text, words):
    assert words in str(only_fault(write(text, name)))


def test_a_file_that_cannot_be_read(write, only_fault, tmp_path):
    path = write(SAMPLE)
    path.write_bytes(path.read_bytes() + b"\xff")
    assert "line 19: is not UTF-8" in str(only_fault(path))
    assert f"did you mean {str(path)!r}" in str(only_fault(tmp_path / "senario.yml"))
    assert "is a folder" in str(only_fault(tmp_path))
