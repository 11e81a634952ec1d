"""The benchmark still runs. Its figures are not judged here."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree


def small_run(output, *arguments):
    # Bytecode is written through temporary files, which would vanish under another test's `make dist`.
    done = subprocess.run([Path(__file__).with_name("run"), "--rounds=1", "--routes=10000", "--sessions=10",
                           f"--output={output}", *arguments],
                          capture_output=True, text=True, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_small_run_reports_every_row_that_it_took(tmp_path):
    report = small_run(tmp_path, "--kinds=ours", "--rows", "ipv6", "refresh", "addpath", "sessions")
    assert "| Add IPv6: IPv4 routes sent again |  | 0 |" in report
    assert "| Lua rollout, 10 sessions | ms |" in report
    assert len(ElementTree.parse(tmp_path / "chart.svg").findall("{*}rect")) == 4


def test_witness_sees_withdrawals_only_without_live_changes(tmp_path):
    report = small_run(tmp_path, "--kinds", "ours", "stock", "--rows", "live", "preview")
    assert re.search(r"withdrawn from the witness \|  \| 0 \| [1-9]", report)
    assert "UPDATEs sent, and routes received |  | 0 |" in report
    assert "| `configure preview`, 100 sessions | ms |" in report


def test_rows_on_operations(tmp_path):
    report = small_run(tmp_path, "--kinds=ours", "--rows", "overviews", "state")
    assert "| `show bgp metrics`, 100 sessions | ms |" in report
    assert "| The same with `state file` | ms |" in report
