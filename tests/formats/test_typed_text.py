import json

import pytest
import yaml

from sfcplan.formats import load, load_plan
from tests.formats.test_scenario_file import SAMPLE

JSON = json.dumps(yaml.safe_load(SAMPLE), indent=1, ensure_ascii=False)


@pytest.mark.parametrize(("text", "name"), [(SAMPLE, "scenario.yaml"), (JSON, "scenario.json")])
@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman", "utf-16-le", "utf-32-be"])
def test_an_unmarked_encoding_is_read_and_a_guess_is_told(write, text, name, encoding):
    scenario = load(write(text, name, encoding))
    assert scenario.network == load(write(SAMPLE)).network
    assert any("'Köln'" in note for note in scenario.notes) == (not encoding.startswith("utf"))


def test_a_plan_has_no_notes_so_its_code_page_is_not_guessed(write, only_fault):
    assert "is not UTF-8" in str(only_fault(write('"Köln"', "p.json", "cp1252"), load_plan))


@pytest.mark.parametrize(
    ("text", "suffix"),
    [
        ("$schema: scenario.schema.json\n" + SAMPLE, "yaml"),
        (SAMPLE.replace("Köln]", "Ko\u0308ln]"), "yaml"),
        (f"---\n{SAMPLE}---\n", "yaml"),
        (SAMPLE.replace("  ", "\xa0\xa0"), "yaml"),
        (SAMPLE.replace("1e3", "1_000"), "yaml"),
        (SAMPLE.replace("1e3", "1 000 Mbps"), "yaml"),
        ("// Europe\n" + JSON.replace("900,", "900, /* a month */"), "json"),
        (JSON.replace('"10 ms"', '"10 ms",'), "json"),
    ],
)
def test_text_as_it_is_typed(write, text, suffix):
    assert load(write(text, f"scenario.{suffix}")) == load(write(SAMPLE))


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        (SAMPLE.replace("1e3", "1,500"), "s.yaml", "a comma in a number is ambiguous"),
        (SAMPLE.replace("900", "1,500"), "s.yaml", "'1,500' is ambiguous"),
        (SAMPLE.replace("voice", "\u201cvoice\u201d"), "s.yaml", "curly quotes"),
        (f"{SAMPLE}---\n{SAMPLE}", "s.yaml", "second document"),
        (JSON.replace('"', "'"), "s.json", "straight double quotes"),
        (SAMPLE.replace("  ", "\t"), "s.yaml", "line 3: has a tab"),
        (f"```json\n{JSON}\n```", "s.json", "Markdown fence"),
        (JSON[:-9], "s.json", "ends too soon"),
    ],
)
def test_text_that_is_refused(write, only_fault, text, name, words):
    assert words in str(only_fault(write(text, name)))
