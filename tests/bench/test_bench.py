"""The benchmark still runs. Its figures are not judged here."""

import os
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from bench.chart import chart
from bench.edits import edits
from bench.report import SECTIONS, publish
from bench.results import Results
from bench.routers import OURS, STOCK
from bench.server import route_server
from bench.table import SCOPE_ROUTES, Table

PAGE = Path(__file__).parents[2] / "doc/operator/benchmark.md"


def run(*arguments):
    # Bytecode is written through temporary files, which would vanish under another test's `make dist`.
    return subprocess.run([Path(__file__).with_name("run"), *arguments],
                          capture_output=True, text=True, env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"})


def small_run(output, *arguments):
    done = run("--rounds=1", "--routes=10000", "--sessions=10", f"--output={output}", *arguments)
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


def test_rows_on_scale(tmp_path):
    report = small_run(tmp_path, "--kinds=stock", "--rows=scale")
    assert re.search(r"\| Delete 100 tables \| ms \|  \| \d", report)
    assert re.search(r"\| Memory with 100 sessions \| MiB \|  \| \d", report)


def test_rows_on_orf(tmp_path):
    report = small_run(tmp_path, "--kinds=ours", "--rows=orf")
    assert "| Add an entry to 100: other routes sent |  | 0 |" in report
    assert "| First table under 1,000 entries | s |" in report


def test_page_has_only_rows_that_the_benchmark_knows_and_the_chart_agrees():
    page = PAGE.read_text()
    assert publish(page, Results(1_000_000, 500)) == page
    assert chart(SECTIONS[0].split(page)[1]) == PAGE.with_suffix(".svg").read_text()


def test_publishing_replaces_only_what_was_measured():
    page, results = PAGE.read_text(), Results(1_000_000, 500)
    results.add("ipv6.time", "stock", 77.0)
    changed = [pair for pair in zip(page.splitlines(), publish(page, results).splitlines(), strict=True)
               if pair[0] != pair[1]]
    [(old, new)] = [[line.split(" | ") for line in pair] for pair in changed]
    assert old[0] == "| Add IPv6" and new == [*old[:3], "77", old[4]]


@pytest.mark.parametrize("results, complaint", [(Results(1_000_000, 500), "did not finish"),
                                                (Results(10_000, 500, finished=True), "the last run had others")])
def test_unfit_run_is_not_published(tmp_path, results, complaint):
    results.save(tmp_path / "results.json")
    done = run("--publish", f"--output={tmp_path}")
    assert done.returncode == 2 and complaint in done.stderr


def test_edit_sends_only_the_covered_routes():
    assert dict(edits(OURS, Table(2000, 10), "export", trie=False, repeats=1))["edit.export.wire"] == SCOPE_ROUTES
    assert dict(edits(STOCK, Table(2000, 10), "refresh", trie=False, repeats=1))["edit.refresh.wire"] == 2000


def test_route_server_sends_nothing_else():
    assert dict(route_server(OURS, 10, repeats=1))["server.others"] == 0
