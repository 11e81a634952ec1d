"""The shipped alert rules, under `promtool test rules`. YAML takes JSON."""

import json
import re

from harness.daemon import ROOT
from monitoring.metrics import promtool

RULES = ROOT / "conf/prometheus/bird-alerts.yml"
RISES, FLAT = "0x4 1x60", "7x60"


def series(metric, name, values, more=""):
    return {"series": f'{metric}{{instance="r1",name="{name}"{more}}}', "values": values}


def gauge(metric, lasts="1x60", passes="1x3 0x60"):
    return [series(metric, "bad", lasts), series(metric, "brief", passes), series(metric, "good", "0x2000")]


def down(metric, enabled):
    return [series(metric, "bad", "0x60"), series(metric, "brief", "0x3 1x60"), series(metric, "off", "0x60"),
            series(enabled, "bad", "1x60"), series(enabled, "brief", "1x60"), series(enabled, "off", "0x60")]


def counter(metric):
    return [series(metric, "bad", RISES), series(metric, "good", FLAT)]


def failing(metric, outcome):
    return [series(metric, "bad", RISES, f',side="local",outcome="{outcome}"'),
            series(metric, "good", FLAT, f',side="local",outcome="{outcome}"'),
            series(metric, "good", "0+1x60", ',side="local",outcome="done"')]


# The alert, its input by the minute, when it fires for "bad" alone, and when it is quiet
CASES = [
    ("BirdMetricsStale", [series("node_textfile_mtime_seconds", "bad", "0x60", ',file="/a/bird.prom"'),
                          series("node_textfile_mtime_seconds", "good", "0+60x60", ',file="/a/bird.prom"'),
                          series("node_textfile_mtime_seconds", "other", "0x60", ',file="/a/apt.prom"')], "6m", ["5m"]),
    ("BirdSessionDown", down("bird_bgp_session_established", "bird_bgp_session_enabled"), "5m", ["4m"]),
    ("BirdSessionDown", [series(f"bird_bgp_session_{metric}", name, f"{value}x60") for name, failed in
                         [("bad", 1), ("off", 0)] for metric, value in
                         [("established", 0), ("enabled", 0), ("failed", failed)]], "5m", ["4m"]),
    ("BirdSessionFlapping", [series("bird_bgp_session_uptime_seconds", "bad", "50 0 50 10 70 0 50 0+60x60"),
                             series("bird_bgp_session_uptime_seconds", "good", "900 0+60x60")], "8m", ["6m", "40m"]),
    ("BirdRevisionsBlocked", gauge("bird_bgp_session_blocked", "0x4 1x4 0x60"), "5m", ["4m", "11m"]),
    *((alert, failing(metric, outcome), "6m", ["4m", "25m"]) for outcome in ("refused", "timeout") for alert, metric in
      [("BirdRevisionsFailing", "bird_bgp_revisions_total"), ("BirdRefreshesFailing", "bird_bgp_refreshes_total")]),
    ("BirdChangePending", gauge("bird_bgp_session_pending"), "15m", ["14m"]),
    ("BirdRefreshDue", gauge("bird_bgp_session_refreshes_due"), "15m", ["14m"]),
    ("BirdChangeWaiting", gauge("bird_bgp_session_waiting", "1x2000", "1x1440 0x500"), "25h", ["24h"]),
    ("BirdScriptDown", down("bird_lua_running", "bird_lua_enabled"), "5m", ["4m"]),
    ("BirdScriptErrors", counter("bird_lua_errors_total"), "6m", ["4m", "25m"]),
    ("BirdScriptBehind", counter("bird_lua_dropped_events_total"), "6m", ["4m", "25m"]),
]


def firing(alert, time, *names):
    return {"expr": f'count by (name) (ALERTS{{alertname="{alert}",alertstate="firing"}})', "eval_time": time,
            "exp_samples": [{"labels": f'{{name="{name}"}}', "value": 1} for name in names]}


def test_each_alert_fires_when_it_should_and_only_then(tmp_path):
    tests = [{"interval": "1m", "input_series": inputs,
              "promql_expr_test": [firing(alert, fires, "bad"), *(firing(alert, time) for time in quiet)]}
             for alert, inputs, fires, quiet in CASES]
    path = tmp_path / "tests.yml"
    path.write_text(json.dumps({"rule_files": [str(RULES)], "evaluation_interval": "1m", "tests": tests}))
    for words in ("check", "rules", RULES), ("test", "rules", path):
        done = promtool(*words)
        assert done.returncode == 0 and "SUCCESS" in done.stdout, done.stdout + done.stderr


def test_each_alert_is_tested_and_in_the_manual():
    manual = (ROOT / "doc/operator/monitoring.md").read_text()
    assert set(re.findall(r"alert: (\w+)", RULES.read_text())) == {alert for alert, *_ in CASES} == set(
        re.findall(r"^\| `(Bird\w+)`", manual, re.M))
