"""Reading `show bgp metrics`, with Debian's promtool as the judge."""

import re
import subprocess

from harness import TIMEOUT, binary
from harness.debian import fetch


def promtool(*words, text=""):
    return subprocess.run([*fetch("bookworm").command("usr/bin/promtool"), *map(str, words)], input=text,
                          capture_output=True, text=True, timeout=TIMEOUT)


def unescape(text):
    return re.sub(r"\\(.)", lambda found: "\n" if found[1] == "n" else found[1], text)


class Metrics:
    """`samples` holds (name, labels, value)."""

    def __init__(self, text):
        self.text = text
        self.samples = [(name, {key: unescape(text) for key, text in re.findall(r'(\w+)="((?:\\.|[^"\\])*)"', labels)},
                         float(value)) for name, labels, value in re.findall(r"^(\w+)\{(.*)\} (\S+)$", text, re.M)]

    def of(self, metric, **wanted):
        return [(labels, value) for name, labels, value in self.samples
                if name == metric and wanted.items() <= labels.items()]

    def value(self, metric, **labels):
        [(_, value)] = self.of(metric, **labels)
        return value

    def names(self):
        return set(re.findall(r"^# TYPE (\w+)", self.text, re.M))

    def checked(self):
        done = promtool("check", "metrics", text=self.text)
        assert (done.returncode, done.stdout + done.stderr) == (0, "")
        return self


def metrics(daemon, client="birdc"):
    """As a restricted client prints them."""
    return Metrics(subprocess.run([binary(client), "-r", "-s", daemon.socket_path, "show", "bgp", "metrics"],
                                  stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout.decode())
