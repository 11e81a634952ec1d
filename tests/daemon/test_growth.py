"""Work that must not grow with the number of sessions, tables or routes, and what the shortcuts must keep.

Valgrind counts the instructions, so the load on the machine does not matter.
"""

import re
import signal
import socket
import struct
from collections import Counter
from contextlib import ExitStack

import pytest

from bench.clock import wait
from bench.rig import Site
from bench.routers import OURS, STOCK
from bench.rows import COUNTER
from bench.scale import bring_up, configure
from bench.sessions import Crowd
from bench.table import FEEDER_AS, nlri, update
from harness import TIMEOUT, EndOfRib, Session, Update, nets, wait_equal, wait_until
from harness.messages import Format, encode

GROWTH = 8
LARGEST_RISE = 4        # of the cost of one item; a quadratic step rises by GROWTH
WATCH_COST = 2000       # for a session. It varies with the wakeups, around 300; listing all sockets takes 5,000.


def counted(work, size):
    """Instructions by function, of a daemon that `work` starts and drives."""
    with Site() as site:
        hub = site.router(OURS, "hub")
        work(site, hub, size)
        hub.stop(signal.SIGUSR2)
        counts = Counter()
        for name, lines in re.findall(r"^fn=(\S+).*\n((?:\d.*\n)+)", (hub.directory / "counts").read_text(), re.M):
            counts[name] += sum(map(int, lines.split()[1::2]))
        return counts


def costs(work, size):
    """For a pattern of functions, their cost for one item: among `size` items, and among GROWTH times as many."""
    runs = {each: counted(work, each) for each in (size, size * GROWTH)}
    return lambda pattern: [sum(count for name, count in counts.items() if re.match(pattern, name)) / items
                            for items, counts in runs.items()]


def assert_flat(few, many):
    assert 0 < many < few * LARGEST_RISE


def test_sessions_come_up_in_linear_time():
    def work(site, hub, size):
        crowd = Crowd(site, hub, size)
        hub.start(COUNTER)
        crowd.serve(lambda speaker: "ipv4" in speaker.ended)

    cost = costs(work, 50)
    assert_flat(*cost("bgp_incoming_connection$|bgp_find_listen"))
    assert_flat(*cost("olock_"))
    assert 0 < cost("sockets?_(prepare|thread|done|watch)")[1] < WATCH_COST


def test_tables_are_deleted_in_linear_time():
    def work(site, hub, size):
        hub.extra = "protocol device {}" + "".join(f"ipv4 table table{number};" for number in range(size))
        hub.start(COUNTER)
        hub.extra = "protocol device {}"
        configure(hub, *hub.prepare_change())

    assert_flat(*costs(work, 20)("rt_delete"))


def test_renamed_sessions_are_found_in_linear_time():
    def work(site, hub, size):
        hub.features = "live changes;"
        Crowd(site, hub, size)
        hub.start(COUNTER)
        for link in hub.links.values():
            link.name += "_renamed"
        configure(hub, *hub.prepare_change())
        assert hub.log_path.read_text().count("Renaming protocol") == size

    assert_flat(*costs(work, 40)("counterpart|renamed_to|bgp_successor|bgp_dyn_precommit"))


def test_withdrawal_costs_no_walk_over_all_attributes():
    """One route in fifty goes, each from a page of its own, and each after the last is dealt with."""
    def work(site, hub, size):
        def holds(count):
            wait(lambda: hub.status("feeder").routes["ipv4"] == count, f"{count} routes")

        feeder = site.speaker(hub, "feeder", FEEDER_AS, sends=False)
        hub.start(COUNTER)
        feeder.connect()
        for number in range(size):
            path = struct.pack("!2I", FEEDER_AS, 1 + number) + struct.pack("!I", 1) * 40      # so that it takes room
            feeder.socket.sendall(update("ipv4", path, nlri(10 << 16 | number, 24)))
        holds(size)
        for gone, number in enumerate(range(0, size, 50), 1):
            withdrawal = Update("ipv4", withdrawn=[f"10.{number >> 8}.{number & 255}.0/24"])
            feeder.socket.sendall(encode(withdrawal, Format()))
            holds(size - gone)
            wait(lambda: f"for {size - gone} networks" in hub.command("show route count table master4"), "the table")

    assert_flat(*costs(work, 2000)("msl_cleanup"))


def active_pages(daemon):
    return float(re.search(r"Active pages: +([\d.]+) kB", daemon.command("show memory").text)[1])


def test_memory_of_attributes_is_returned(lab):
    session, peer = lab.scripted(dynamic=None)
    routes, before = nets("ipv4", 3000), active_pages(session.daemon)
    for number, net in enumerate(routes, 1):
        peer.announce("ipv4", [net], path=[peer.asn, number, *[1] * 40])
    session.wait_routes("ipv4", len(routes))
    taken = active_pages(session.daemon) - before
    for start in range(10):
        peer.withdraw("ipv4", routes[start::10])
        session.wait_routes("ipv4", len(routes) * (9 - start) // 10)
    wait_until(lambda: active_pages(session.daemon) - before < taken / 10, "the pages to be returned")


def test_sessions_take_little_more_memory_than_in_stock_bird():
    def memory(kind, count):
        return dict(bring_up(kind, count))[f"scale.up.{count}.memory"]

    ours, stock = (memory(kind, 400) - memory(kind, 50) for kind in (OURS, STOCK))
    assert ours < 1.1 * stock


def test_configure_wakes_no_session_or_table_that_does_not_change(lab):
    daemon = lab.daemon(extra="debug latency { scheduling }; ipv4 table idle;")
    still, changed = (lab.peer(daemon, name) for name in ("still", "changed"))
    lab.start()
    for peer in still, changed:
        peer.connect(hold_time=0).expect(EndOfRib)

    def woken():
        before = len(daemon.log())
        changed.session.configure(options=f'hostname "h{before}"; advertise hostname on;')
        changed.accept()
        return set(re.findall(r"\b(still|changed|idle)\b.*Regular run", daemon.log()[before:]))

    # At first they may still be busy with their start
    wait_equal(woken, {"changed"})


def test_sockets_follow_their_loops_to_other_threads(lab):
    daemon = lab.daemon(threads=4)
    peers = [lab.peer(daemon, f"peer{number}", dynamic=None) for number in range(8)]
    lab.start()
    for peer in peers:
        peer.connect()
    for count, threads in enumerate((1, 3, 2), 1):
        daemon.threads = threads
        daemon.configure()
        for peer in peers:
            peer.announce("ipv4", nets("ipv4", count))
            peer.session.wait_routes("ipv4", count)


def test_datagram_sockets_of_the_express_thread_are_watched(lab):
    daemons = [lab.daemon(), lab.daemon()]
    for daemon, other in daemons, daemons[::-1]:
        daemon.extra = (f"protocol bfd {{ strict bind; multihop {{ idle tx interval 100 ms; }}; "
                        f"neighbor {other.address} local {daemon.address} multihop; }}")
        daemon.start()
    for daemon in daemons:
        wait_until(lambda: " Up " in daemon.command("show bfd sessions").text, "BFD")


@pytest.mark.parametrize("stock", [False, True], ids=["ours", "stock"])
def test_the_first_protocol_that_names_the_neighbor_wins_and_else_the_last_range(lab, stock):
    daemon = lab.daemon(stock=stock, threads=1)
    for name, prefix in ("early", "128/25"), ("late", "192/26"), ("beside", "160/27"):
        Session(daemon, name, f"range {lab.block}.{prefix}", 64999, dynamic=None, options=f'dynamic name "{name}_";')
    named, guest = (lab.peer(daemon, name, peer_as=64999, dynamic=None) for name in ("first", "guest"))
    named.address = named.session.neighbor = f"{lab.block}.200"
    guest.address = f"{lab.block}.201"
    del daemon.sessions["guest"]
    Session(daemon, "second", named.address, 64999, dynamic=None, options="neighbor port 1;")
    daemon.start()
    named.connect()
    guest.dial()
    guest.send_open()
    wait_equal(lambda: re.findall(r"^(\w+) .*OpenConfirm", daemon.command("show protocols").text, re.M), ["late_1"])


@pytest.mark.parametrize("stock", [False, True], ids=["ours", "stock"])
def test_protocols_for_one_neighbor_get_its_lock_in_turn(lab, stock):
    daemon, neighbor, names = lab.daemon(stock=stock, threads=1), lab.address(), ["first", "second", "third"]
    for name in names:
        Session(daemon, name, neighbor, 64999, dynamic=None, options="disabled;")
    daemon.start()

    def having(state):
        return re.findall(rf"^(\w+) .* {state}", daemon.command("show protocols").text, re.M)

    for name in names:
        daemon.command(f"enable {name}")
        wait_until(lambda: name in having("start"), f"{name} to start")
    for name in names:
        wait_equal(lambda: having("Passive"), [name])
        daemon.command(f"disable {name}")


def test_peers_may_dial_at_once(lab):
    """Nobody accepts while the daemon is stopped, so each connection needs a place in the queue."""
    session, peer = lab.scripted(dynamic=None)
    daemon = session.daemon
    with ExitStack() as stack:
        daemon.process.send_signal(signal.SIGSTOP)
        stack.callback(daemon.process.send_signal, signal.SIGCONT)
        for _ in range(100):
            stack.enter_context(socket.create_connection((daemon.address, daemon.port), TIMEOUT, (peer.address, 0)))
    session.assert_never_reset()
