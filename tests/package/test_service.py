"""The unit and the maintainer scripts keep routes through a restart or an upgrade, and give them up at a stop.

    source --- router --- peer --- witness

The router is the installed package. The others are stock BIRD.
"""

import tempfile
from pathlib import Path

import pytest

from harness import wait_until
from harness.daemon import ROOT

from package import archives
from package.machine import BIRD_ID, PRIVILEGED, Machine

ROUTES = 50
# Longer than any wait of a test, so routes that go were withdrawn and did not time out
GRACEFUL = "graceful restart on; graceful restart time 600;"
CONFIG = "/etc/bird/bird.conf"
STATE = "/var/lib/bird/bird.state"


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    return archives.ours(tmp_path_factory.mktemp("current"), "98", ROOT / "debian")


class Network:
    def __init__(self, lab, machine):
        self.machine, self.restarts = machine, 0
        self.router = router = lab.daemon("router", stock=True, routes={"ipv4": ROUTES})
        source = lab.daemon("source", stock=True, routes={"ipv4": ROUTES})
        peer, witness = lab.daemon("peer", stock=True), lab.daemon("witness", stock=True)
        lab.link(router, source, options=GRACEFUL)
        _, self.peer = lab.link(router, peer, options=GRACEFUL)
        _, self.witness = lab.link(peer, witness)
        self.routes = {*router.nets["ipv4"], *source.nets["ipv4"]}
        router.log_path = machine.path("/var/log/bird.log")
        router.log_path.touch()
        router.log_path.chmod(0o666)
        self.write_config()
        for daemon in source, peer, witness:
            daemon.start()

    def write_config(self, more=""):
        self.machine.write(CONFIG, self.router.config().replace(str(self.machine.root), "") + more)

    def install(self, *packages):
        self.machine.install(*packages)
        self.witness.wait_routes("ipv4", self.routes)

    def recovers(self):
        """Whether the running daemon was started with -R"""
        return "-R" in Path(f"/proc/{self.machine.pid()}/cmdline").read_text().split("\0")

    def assert_kept(self):
        """The router has come back once more, and the witness has not missed a route."""
        restarts = self.restarts = self.restarts + 1
        self.peer.wait_established(restarts + 1)
        wait_until(lambda: self.peer.daemon.log().count("Neighbor graceful restart done") == restarts, "End-of-RIB")

        # Any withdrawal would reach the witness before this route
        marker = self.peer.daemon.originate("ipv4", restarts)
        self.peer.daemon.configure()
        self.witness.wait_routes("ipv4", {*self.routes, *marker})
        assert self.witness.counter("ipv4", "Import withdraws") == 0
        self.witness.assert_never_reset()

    def assert_withdrawn(self):
        self.witness.wait_routes("ipv4", self.peer.daemon.nets.get("ipv4"))
        assert "Received: Administrative shutdown" in self.peer.status()
        assert not self.machine.pid()


@pytest.fixture
def machine():
    # Short, because it holds sockets
    with tempfile.TemporaryDirectory(prefix="bird-") as root:
        instance = Machine(Path(root))
        yield instance
        instance.kill()


@pytest.fixture
def network(machine, lab):
    return Network(lab, machine)


@pytest.fixture
def running(network, current):
    network.install(current["bird-dyncap"])
    return network


def test_restart_keeps_routes_and_stop_withdraws_them(running):
    assert not running.recovers()
    running.machine.systemctl("restart")
    running.assert_kept()

    running.machine.systemctl("stop")
    running.assert_withdrawn()
    running.machine.systemctl("start")
    running.peer.wait_routes("ipv4", running.routes)
    assert not running.recovers()


def test_start_recovers_what_the_last_daemon_left(running):
    machine = running.machine

    def by_hand():
        # birdc fails if the daemon ends before it has answered
        machine.run("sh", "-c", "birdc graceful restart || true")

    def failed_restart():
        running.write_config("nonsense")
        machine.systemctl("restart", ok=False)
        running.write_config()

    for end in machine.kill, by_hand, failed_restart:
        end()
        wait_until(lambda: not machine.pid(), "the daemon to end")
        machine.systemctl("start")
        running.assert_kept()


def test_restart_finds_the_socket_that_the_daemon_was_started_with(network, current):
    network.machine.write("/etc/bird/envvars", 'BIRD_ARGS="-P /run/bird/pid -fs/run/bird/other.ctl"\n')
    network.install(current["bird-dyncap"])
    network.machine.write("/etc/bird/envvars", "")
    network.machine.systemctl("restart")
    network.assert_kept()


def test_upgrade_keeps_routes_and_state_and_purge_takes_them(running, current):
    machine = running.machine
    machine.run("setpriv", f"--reuid={BIRD_ID}", "sh", "-c", f"echo kept >{STATE}")
    machine.install(current["bird-dyncap"])
    running.assert_kept()
    assert machine.path(STATE).read_text() == "kept\n"

    machine.run("apt-get", "remove", "--yes", "bird-dyncap")
    running.assert_withdrawn()
    assert machine.path(STATE).exists()
    machine.run("dpkg", "--purge", "bird-dyncap")
    assert not machine.path(STATE).parent.exists()
    assert machine.path(CONFIG).exists()


def test_upgrade_leaves_the_daemon_if_its_successor_would_not_start(running, current):
    machine, pid = running.machine, running.machine.pid()

    def assert_left(error):
        output = machine.install(current["bird-dyncap"])
        assert error in output and "the old one keeps running" in output
        assert machine.pid() == pid

    running.write_config("nonsense")
    assert_left("syntax error")

    # Root could read it, but the daemon's user cannot; where the two are one, only a missing file is unreadable
    running.write_config()
    machine.path(CONFIG).chmod(0o600)
    if not PRIVILEGED:
        machine.path(CONFIG).unlink()
    assert_left("Unable to open")
    running.peer.assert_never_reset()


def test_upgrade_from_the_first_release(network, current, tmp_path):
    network.install(archives.ours(tmp_path / "old", "0.1.0", Path(__file__).with_name("released"))["bird-dyncap"])
    network.machine.install(current["bird-dyncap"])
    network.assert_kept()
    assert network.machine.path(STATE).parent.stat().st_uid == BIRD_ID


@pytest.mark.parametrize("suite", ["trixie", "forky"])
def test_replacing_debians_bird3(network, current, tmp_path, suite):
    machine = network.machine
    network.install(archives.debians(tmp_path / "old", suite))
    machine.install(current["bird-dyncap"], current["bird3"])
    network.assert_kept()
    assert network.recovers()

    pid = machine.pid()
    machine.run("apt-get", "purge", "--yes", "bird3")
    assert machine.pid() == pid
    assert machine.path(CONFIG).exists()
    assert machine.systemctl("is-enabled") == "enabled\n"


def test_replacing_bird3_without_the_transitional_package_is_a_cold_start(network, current, tmp_path):
    network.install(archives.debians(tmp_path / "old", "trixie"))
    network.machine.install(current["bird-dyncap"])
    network.peer.daemon.wait_log("Received: Administrative shutdown")
    network.peer.wait_established(2)
    assert not network.recovers()

    network.machine.run("dpkg", "--purge", "bird3")
    assert network.machine.path(CONFIG).exists()
