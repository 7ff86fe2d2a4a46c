import json
import signal
import subprocess
import sys

from tests.scenarios import BENCHMARKS


def interrupted_plan(name, solver, stage, options=""):
    """Solve a benchmark in another process, and press Ctrl-C once it reports the stage."""
    code = (
        "import sfcplan, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"tell = lambda now: now.stage == {stage!r} and print(file=sys.stderr, flush=True)\n"
        "scenario = sfcplan.load(sys.argv[1])\n"
        f"print(sfcplan.solve(scenario, {solver!r}, progress=tell, {options}).to_json())"
    )
    command = [sys.executable, "-c", code, BENCHMARKS / f"{name}.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        return json.loads(process.communicate()[0])
