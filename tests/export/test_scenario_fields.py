import jsonschema
import pytest

import sfcplan
from sfcplan.formats.schema import scenario_schema
from tests.export.plans import on_one_node


@pytest.mark.parametrize(
    ("match", "complaint"),
    [
        ("udp", "each key once"),
        ("protocol=udp protocol=tcp", "each key once"),
        ("protocl=udp", "did you mean 'protocol'"),
        ("protocol=sctp", "'tcp', 'udp' or 'icmp'"),
        ("destination_port=80", "must be tcp or udp"),
        ("protocol=tcp source_port=0", "from 1 to 65535"),
        ("protocol=tcp source_port=90-80", "from 1 to 65535"),
        ("source_prefix=10.0.0.1/8", "write 10.0.0.0/8 or 10.0.0.1"),
        ("source_prefix=paris", "expected a prefix"),
        ("source_prefix=::1 destination_prefix=10.0.0.1", "mixes IPv4 and IPv6"),
    ],
)
def test_a_bad_match_is_explained(match, complaint):
    with pytest.raises(sfcplan.InputError, match=complaint):
        on_one_node({"c": ("a", {"match": match})})


@pytest.mark.parametrize("node", [{"hostname": "a b"}, {"availability_zone": "nova:edge"}])
def test_a_bad_host_is_refused(node):
    with pytest.raises(sfcplan.InputError, match=next(iter(node))):
        on_one_node({}, node=node)


def test_tables_give_the_same_fields_as_records(tmp_path):
    for name, text in {
        "s.yaml": "{network: {nodes: n.csv}, functions: f.csv, chains: c.csv}",
        "n.csv": "name,cpu,Host name,Availability zone\nA,1,edge-1,west\n",
        "f.csv": "name,cpu,rate,image\nf,1,9,example.org/f:1\n",
        "c.csv": "name,functions,rate,max_delay,revenue,match\n"
        "c,f,1,1,1,protocol=udp source_port=53",
    }.items():
        (tmp_path / name).write_text(text)
    scenario = sfcplan.load(tmp_path / "s.yaml")
    [node], [function], [chain] = scenario.network.nodes, scenario.functions, scenario.chains
    assert (node.hostname, node.availability_zone) == ("edge-1", "west")
    assert function.image == "example.org/f:1"
    assert chain == chain.replace(match={"protocol": "udp", "source_port": 53})
    data = scenario.model_dump(mode="json")
    assert sfcplan.Scenario(**data).chains == scenario.chains
    for match in ({"protocol": "udp", "source_port": 53}, "protocol=udp"):
        data["chains"][0]["match"] = match
        jsonschema.validate(data, scenario_schema())
