"""No output replaces an input or another output, and no closed stream costs a plan."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

FILES = {
    "s.yaml": "network: {topology: net.txt, node_defaults: {cpu: 8}}\n"
    "functions: [{name: nat, cpu: 2, rate: 900}]\nchains: chains.csv\n",
    "net.txt": "a b\nb c\n",
    "chains.csv": "name,functions,source,destination,rate,max_delay,revenue\nx,nat,a,c,5,9,100\n",
}
SOLVE = ("solve", "s.yaml", "--solver", "greedy")
COMMANDS = {
    "solve": (*SOLVE, "--out"),
    "solve --report": (*SOLVE, "--report"),
    "solve --from": (*SOLVE, "--from", "p.json", "--out"),
    "solve --write-model": ("solve", "s.yaml", "--solver", "exact", "--write-model"),
    "simulate": ("simulate", "s.yaml", "p.json", "--packets", 100, "--out"),
    "report": ("report", "s.yaml", "p.json", "--out"),
    "export": ("export", "s.yaml", "p.json", "--to", "heat", "--out"),
}


@pytest.fixture
def run(run):
    for name, text in FILES.items():
        Path(name).write_text(text)
    run(*SOLVE, "--out", "p.json")
    return run


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def spelled(name, way):
    if way in ("symbolic", "hard"):
        (Path("alias").symlink_to if way == "symbolic" else Path("alias").hardlink_to)(name)
        return "alias"
    return {"plain": name, "absolute": Path(name).absolute(), "detour": f"absent/../{name}"}[way]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("command", COMMANDS)
def test_no_command_replaces_what_it_reads(run, command, name):
    before = contents()
    assert "is an input of this command" in run(*COMMANDS[command], name, code=2).stderr
    assert contents() == before


@pytest.mark.parametrize("way", ["absolute", "detour", "symbolic", "hard"])
def test_however_the_file_is_spelled(run, way):
    output = spelled("chains.csv", way)
    before = contents()
    assert "is an input" in run(*SOLVE, "--out", output, code=2).stderr
    assert "same file" in run(*SOLVE, "--out", "chains.csv", "--report", output, code=2).stderr
    assert contents() == before


@pytest.mark.parametrize("report", ["sub/../a.json", "a.json/page.html"])
def test_two_new_outputs_are_two_files(run, report):
    run(*SOLVE, "--out", "a.json", "--report", report, code=2)
    assert not Path("a.json").exists()


def test_only_the_new_plan_may_replace_the_running_one(run):
    run(*SOLVE, "--from", "p.json", "--report", "p.json", code=2)
    run(*SOLVE, "--from", "p.json", "--out", "./p.json")
    assert "changes" in json.loads(Path("p.json").read_text())


def test_an_export_spares_its_own_earlier_table_if_the_scenario_reads_it(run):
    export = ("export", "s.yaml", "p.json", "--to", "csv", "--out", "tables")
    run(*export)
    Path("s.yaml").write_text(FILES["s.yaml"].replace("net.txt", "tables/links.csv"))
    assert "is an input" in run(*export, code=2).stderr


def test_a_study_spares_a_table_with_the_name_of_its_results(run):
    Path("chains.csv").rename("runs.csv")
    Path("s.yaml").write_text(FILES["s.yaml"].replace("chains.csv", "runs.csv"))
    Path("study.yaml").write_text("scenario: s.yaml\nsolvers: [greedy]\nsweep: {chains.rate: [1]}")
    before = contents()
    assert "is an input" in run("study", "study.yaml", "--out", ".", code=2).stderr
    assert contents() == before


def shell(words):
    command = f"{shlex.quote(sys.executable)} -m sfcplan {' '.join(SOLVE)} {words}"
    done = subprocess.run(command, shell=True, capture_output=True, text=True, check=True)
    assert "Traceback" not in done.stderr
    return done


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
class TestStreams:
    @pytest.mark.parametrize("words", ["--out /dev/stdout >> log", "--out /dev/fd/3 3>> log"])
    def test_a_stream_is_appended_to(self, run, words):
        Path("log").write_text("earlier\n")
        shell(words)
        earlier, _, plan = Path("log").read_text().partition("\n")
        assert (earlier, json.loads(plan)["gain"]) == ("earlier", 100)

    def test_json_is_printed_once(self, run):
        assert json.loads(shell("--json --out /dev/stdout").stdout)["gain"] == 100

    @pytest.mark.parametrize(
        "words", ["2>&1 | true", "--json | true", ">&-", "2>&-", "<&- >&- 2>&-"]
    )
    def test_a_closed_stream_loses_no_plan(self, run, words):
        shell(f"--out new.json {words}")
        assert json.loads(Path("new.json").read_text())["gain"] == 100
