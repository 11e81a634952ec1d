"""BMP collectors hold the right routes after a revision, and the session stays up."""

import pytest

from harness import cap, enhanced, nets, wait_equal, wait_until

from monitoring.collectors import Pmacct, Station, bmp_config

BOTH = ["ipv4", "ipv6"]
REMOTE_NOTIFICATION, DECONFIGURED = 3, 5    # reasons of a Peer Down
COUNT = 20


class Rig:
    """Daemon a is monitored. It has a session with b, which is revised, and one with c, which is not."""

    def __init__(self, lab, policy="post_policy", count=COUNT, threads=1, **settings):
        self.a = lab.daemon(threads=threads)
        self.b, self.c = lab.daemon(routes={"ipv4": count, "ipv6": count}), lab.daemon(routes={"ipv4": COUNT})
        self.ours, self.theirs = lab.link(self.a, self.b, **settings)
        self.bystander, _ = lab.link(self.a, self.c, b=dict(channels={"ipv4": "import none;"}),
                                     channels={"ipv4": "import table on;"})
        self.lab, self.policy = lab, policy
        self.station, self.pmacct = Station(lab), Pmacct(lab).start()

    def monitor(self):
        self.a.extra += bmp_config("to_station", self.station, self.policy)
        self.a.extra += bmp_config("to_pmacct", self.pmacct, self.policy)
        self.a.configure()
        self.station.accept()

    def start(self):
        self.lab.start()
        # A route that arrives during the first feed may be reported twice, and those of c are counted.
        self.bystander.wait_routes("ipv4", COUNT)
        self.monitor()
        self.wait_held(self.c.nets["ipv4"], self.c)
        return self

    def wait_held(self, routes, daemon=None):
        __tracebackhide__ = True
        for collector in self.station, self.pmacct:
            wait_equal(lambda: collector.routes((daemon or self.b).address), sorted(routes))

    def wait_peer_up(self, condition):
        """Waits for a Peer Up that meets the condition, and for its End-of-RIBs."""
        def found():
            peer = self.station.read().peers.get(self.b.address)
            return peer and condition(peer) and set(peer.ends) == peer.families and peer

        return wait_until(found, "a Peer Up")

    def assert_undisturbed(self):
        self.ours.assert_never_reset()
        assert set(self.station.read().downs[self.b.address]) == {DECONFIGURED}
        assert self.station.downs[self.c.address] == []
        self.wait_held(self.c.nets["ipv4"], self.c)
        assert self.station.peers[self.c.address].updates == COUNT


@pytest.mark.parametrize("policy, threads", [("pre_policy", 1), ("post_policy", 4)])
def test_family_comes_goes_and_comes_again(lab, policy, threads):
    options = "import table on;"
    rig = Rig(lab, policy, threads=threads, a=dict(channels={"ipv4": options}), b=dict(channels=BOTH)).start()
    four, six = rig.b.nets["ipv4"], rig.b.nets["ipv6"]
    rig.wait_held(four)

    for _ in range(2):
        rig.ours.add_channel("ipv6", options)
        rig.wait_peer_up(lambda peer: peer.families == set(BOTH))
        rig.wait_held(four + six)

        rig.ours.remove_channel("ipv6")
        peer = rig.wait_peer_up(lambda peer: peer.families == {"ipv4"})
        assert peer.local.values(cap.MULTIPROTOCOL) == [cap.multiprotocol("ipv4").value]
        assert sorted(peer.table) == sorted(four)
        rig.wait_held(four)

    rig.b.originate("ipv4", four[1:])
    rig.b.configure()
    rig.wait_held(four[1:])
    assert len(rig.station.downs[rig.b.address]) == 4
    rig.assert_undisturbed()


@pytest.mark.parametrize("offer", ["tx", "on"])
def test_add_paths_comes_and_goes(lab, offer):
    rig = Rig(lab, b=dict(channels={"ipv4": f"add paths {offer};"}))
    routes = rig.b.originate("ipv4", rig.b.nets["ipv4"], name="second", commands="preference = 1;")
    rig.start().wait_held(routes)

    for _ in range(2):
        assert rig.ours.revise("advertise add paths ipv4 rx") == "done"
        rig.ours.wait_routes("ipv4", 2 * COUNT)
        rig.wait_peer_up(lambda peer: peer.form.add_paths)
        rig.wait_held(routes + routes)

        assert rig.ours.revise("withdraw add paths ipv4") == "done"
        rig.ours.wait_routes("ipv4", COUNT)
        rig.wait_peer_up(lambda peer: not peer.form.add_paths)
        rig.wait_held(routes)
    rig.assert_undisturbed()


def test_old_path_that_goes_late_does_not_take_its_successor(lab):
    station = Station(lab)
    session, peer = enhanced.scripted(lab, cap.add_paths("ipv4"), channels={"ipv4": "add paths on;"},
                                      extra=bmp_config("to_station", station, "post_policy"))
    station.accept()
    kept, lost, mark = nets("ipv4", 3)
    peer.announce("ipv4", [(net, path) for net in (kept, lost) for path in (1, 2)], end=True)
    wait_equal(lambda: station.routes(peer.address), [kept, kept, lost, lost])

    enhanced.flip(peer, cap.add_paths("ipv4"), remove=True)
    wait_until(lambda: station.read().downs[peer.address], "a Peer Down")
    peer.announce("ipv4", [kept], end=True)
    session.wait_routes("ipv4", 1)
    peer.announce("ipv4", [mark])
    wait_until(lambda: mark in station.routes(peer.address), "the last route")
    assert station.routes(peer.address) == [kept, mark]


def test_other_formats(lab):
    rig = Rig(lab, b=dict(channels={"ipv4": "extended next hop on;"}, options="enable extended messages on;")).start()
    for words, code, present in [("withdraw as4", cap.AS4, False), ("advertise as4", cap.AS4, True),
                                 ("advertise extended messages", cap.EXTENDED_MESSAGES, True),
                                 ("advertise extended next hop ipv4", cap.EXTENDED_NEXT_HOP, True)]:
        assert rig.ours.revise(words) == "done"
        rig.wait_peer_up(lambda peer: bool(peer.local.values(code)) == present)
        rig.wait_held(rig.b.nets["ipv4"])
    rig.assert_undisturbed()


def test_other_revisions_cost_the_collector_nothing(lab):
    rig = Rig(lab, a=dict(channels={"ipv4": "", "ipv6": "advertise off;"})).start()
    routes = rig.b.nets["ipv4"]
    rig.wait_held(routes)
    for words in "advertise graceful restart time 900", "advertise hostname", "advertise multiprotocol ipv6":
        assert rig.ours.revise(words) == "done"
    rig.b.originate("ipv4", routes[1:])
    rig.b.configure()
    rig.wait_held(routes[1:])
    peer = rig.station.peers[rig.b.address]
    assert (rig.station.downs[rig.b.address], peer.updates, peer.ends) == ([], COUNT + 1, ["ipv4"])


def test_late_collector_gets_the_current_capabilities(lab):
    station, private = Station(lab), cap.Capability(200, b"private")
    session, peer = lab.scripted(channels=BOTH, more_caps=[private, cap.hostname("old")], families=["ipv6"])
    opened = {*peer.default_caps(["ipv6"]), private}
    revised = [cap.multiprotocol("ipv4"), cap.hostname("n" * 253), cap.graceful_restart(900, "ipv4", "ipv6")]
    for capability in revised:
        peer.revise(capability)
    peer.revise(cap.route_refresh(), remove=True)
    peer.announce("ipv4", nets("ipv4", 3))
    session.wait_routes("ipv4", 3)

    session.daemon.extra = bmp_config("to_station", station, "post_policy")
    session.daemon.configure()
    station.accept()
    wait_equal(lambda: station.routes(peer.address), nets("ipv4", 3))
    monitored = station.peers[peer.address]
    assert sorted(monitored.remote.caps) == sorted(opened - {cap.route_refresh()} | set(revised))
    assert (monitored.local, monitored.remote.router_id) == (peer.open, peer.address)


def test_table_of_a_removed_channel_can_be_deleted(lab):
    rig = Rig(lab, a=dict(channels={"ipv4": "", "ipv6": "table spare;"}), b=dict(channels=BOTH))
    rig.a.extra = table = "ipv6 table spare;"
    rig.start().wait_held(rig.b.nets["ipv4"] + rig.b.nets["ipv6"])
    rig.a.extra = rig.a.extra.replace(table, "")
    rig.ours.remove_channel("ipv6")
    rig.wait_held(rig.b.nets["ipv4"])
    rig.a.configure()
    rig.assert_undisturbed()


def test_revisions_in_quick_succession(lab):
    rig = Rig(lab, count=500, threads=4, channels=BOTH, b=dict(channels={"ipv4": "add paths tx;", "ipv6": ""})).start()
    *earlier, last = ["withdraw multiprotocol ipv6", "advertise add paths ipv4 rx", "revert"] * 3
    for words in earlier:
        rig.ours.revise(words)
    # Only the name tells the last Peer Up from the first, and from those after the earlier reverts.
    assert rig.theirs.revise('advertise hostname "last"') == "done"
    rig.ours.revise(last)
    rig.ours.wait_settled()
    rig.wait_peer_up(lambda peer: peer.remote.values(cap.HOSTNAME) and peer.families == set(BOTH)
                     and not peer.form.add_paths)
    rig.wait_held(rig.b.nets["ipv4"] + rig.b.nets["ipv6"])
    rig.assert_undisturbed()


def test_session_without_dynamic_capabilities(lab):
    rig = Rig(lab, dynamic=None).start()
    rig.wait_held(rig.b.nets["ipv4"])
    rig.b.command(f"restart {rig.theirs.name}")
    rig.ours.wait_established(2)
    wait_until(lambda: rig.station.read().downs[rig.b.address], "a Peer Down")
    rig.wait_held(rig.b.nets["ipv4"])
    assert rig.station.downs[rig.b.address] == [REMOTE_NOTIFICATION]
