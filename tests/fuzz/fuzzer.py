"""Builds the fuzzer and runs one target."""

import fcntl
import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass

from harness.daemon import ROOT

# Each target's longest input. The sequences are kept short for speed.
TARGETS = {"draft19": 8192, "draft05": 8192, "freertr": 8192, "legacy": 8192, "enhanced": 1024, "open": 4096,
           "refresh": 4096, "orf": 1024, "channel": 4096, "sequence": 4096, "pair": 256}
DIRECTORY = ROOT / "build/fuzz"
PROGRAM = DIRECTORY / "fuzzer"
INPUT_TIMEOUT = 120


def build():
    DIRECTORY.mkdir(parents=True, exist_ok=True)
    with (DIRECTORY / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        subprocess.run(["make", "-s", "-f", "tests/fuzz/Makefile"], cwd=ROOT, check=True)


def collect(corpus):
    """Runs the wire tests for the messages that they make. One that fails has made its messages too."""
    subprocess.run([sys.executable, "-m", "pytest", "-q", "-n", "2", "-p", "fuzz.seeds", "tests/wire"], cwd=ROOT,
                   env={**os.environ, "FUZZ_CORPUS": str(corpus), "PYTHONPATH": str(ROOT / "tests")})


@dataclass
class Outcome:
    ok: bool
    output: str
    wall: float
    cpu: float

    @property
    def executions(self):
        counted = re.search(r"number_of_executed_units: (\d+)", self.output)
        return int(counted[1]) if counted else 0


def fuzz(target, inputs, findings, *options):
    """`inputs` is a directory, which grows, or one file. An input that fails is stored in `findings`."""
    findings.mkdir(parents=True, exist_ok=True)
    started = time.monotonic()
    with subprocess.Popen([PROGRAM, f"-max_len={TARGETS[target]}", f"-timeout={INPUT_TIMEOUT}", "-print_final_stats=1",
                           f"-artifact_prefix={findings}/{target}-", *options, inputs],
                          env={**os.environ, "FUZZ_TARGET": target}, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace") as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    return Outcome(process.returncode == 0, output, time.monotonic() - started, usage.ru_utime + usage.ru_stime)
