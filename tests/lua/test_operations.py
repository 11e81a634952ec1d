"""What a script needs to run a fleet: why a session waits or ended, and the actions that birdc has too."""

from harness import EndOfRib, wait_equal
from live.ordinary import LIVE, THEIRS, ordinary, ordinary_caps
from lua.policy import Policy

SESSION = "s = bird.sessions()[1] bird.on('down', function(_, event) print('down:', event.reason) end)"
WAIT = LIVE + "fallback wait;"


def test_a_reconnect_carries_what_waits_and_keeps_the_routes(lab):
    session, peer = ordinary(lab, WAIT)
    policy = Policy(session.daemon, SESSION, "revision limit 1;")
    assert policy.eval("return s.waiting, s.blocked") == "nil nil"
    session.configure(options=WAIT + "router id 10.9.9.9;")
    wait_equal(lambda: policy.eval("return s.waiting"), "router id")

    call = policy.begin("return s:reconnect(), s.established, s.waiting")
    assert peer.expect_close() is None
    peer.connect(ordinary_caps(peer))
    assert peer.open.router_id == "10.9.9.9"
    peer.expect(EndOfRib)
    assert session.routes("ipv4") == set(THEIRS)
    peer.announce("ipv4", THEIRS, end=True)
    assert call.reply().text == "true true nil"
    assert policy.lines("down: ") == ["Graceful reconnect"]
    assert policy.eval("return s:reconnect()") == "nil over the revision limit of 1 a minute"


def test_a_reconnect_is_refused_if_routes_would_go_and_left_out_in_a_dry_run(lab):
    session, peer = ordinary(lab, caps=dict(helps=False))
    policy, dry = Policy(session.daemon, SESSION), Policy(session.daemon, SESSION, "dry run on;", name="trial")
    assert "graceful restart" in policy.eval("return s:reconnect()")
    assert dry.eval("return s:reconnect()") == policy.eval("return s:reconnect()")
    session.assert_never_reset()

    peer.close()
    session.wait_down()
    peer.connect(ordinary_caps(peer))
    peer.announce("ipv4", THEIRS, end=True)
    peer.sync()
    assert dry.eval("return s:reconnect()") == "true"
    assert dry.lines("Dry run: scripted: reconnect: ")[-1] == "would be done"
    peer.sync()


def test_down_says_why(lab):
    session, _ = lab.scripted()
    policy = Policy(session.daemon, SESSION)
    policy.eval("return s")
    session.daemon.command("disable scripted")
    policy.wait_lines("down: ", ["Disabled"])


def test_blocked_says_why_until_resume(lab):
    session, _ = lab.scripted(dynamic="revision timeout 1;")
    policy = Policy(session.daemon, SESSION)
    policy.eval("s:withdraw('enhanced_route_refresh')")
    assert policy.eval("return s.blocked") == "a revision timed out"
    session.begin_revise("resume")
    wait_equal(lambda: policy.eval("return s.blocked"), "nil")


def test_accept_is_revised_as_from_birdc(lab):
    a, b = lab.pair()
    policy = Policy(a.daemon, SESSION)
    for lua, words in [("{ 'multiprotocol', 'add-path' }", "multiprotocol, add paths"), ("'all'", "all"),
                       ("{}", "none"), ("'none'", "none")]:
        policy.eval("assert(s:advertise('dynamic_capabilities', { accept = { 'role' } }))")
        before = b.capability("dynamic_capabilities")["received"]
        assert policy.eval(f"return s:advertise('dynamic_capabilities', {{ accept = {lua} }})") == "true"
        after = b.capability("dynamic_capabilities")["received"]
        a.revise(f"advertise dynamic capabilities accept {words}")
        assert before != after == b.capability("dynamic_capabilities")["received"]
        a.revise("revert")
    a.assert_never_reset()


def test_revert_takes_a_capability_and_a_family(lab):
    standby = {"ipv4": "", "ipv6": "advertise off;", "flow4": "advertise off;"}
    a, _ = lab.pair(a=dict(channels=standby), b=dict(channels=list(standby)))
    policy = Policy(a.daemon, SESSION)
    policy.eval("""s:advertise('multiprotocol', { family = 'ipv6' }) s:advertise('multiprotocol', { family = 'flow4' })
        s:advertise('hostname', { name = 'x' })""")
    for arguments, left in [("'multiprotocol', { family = 'ipv6' }", {"flow4", None}), ("'multiprotocol'", {None})]:
        assert policy.eval(f"return s:revert({arguments})") == "true"
        assert {row["family"] for row in a.capabilities()["capabilities"] if row["override"]} == left


def test_sessions_that_a_script_holds_keep_no_old_answers(lab):
    daemon = lab.daemon()
    for number in range(100):
        lab.peer(daemon, f"peer{number}")
    policy = Policy(daemon, """
        all = bird.sessions()
        function kilobytes_after(count)
          for index = 1, count do all[index]:advertises('as4') end
          bird.sleep(0)
          all[1]:advertises('as4')
          collectgarbage()
          return collectgarbage('count')
        end""")
    assert float(policy.eval("local before = kilobytes_after(1) return kilobytes_after(#all) - before")) < 20
