"""Why a session ended, as a script's `down` event is told."""

import pytest

from lua.policy import Policy

SCRIPT = "bird.on('down', function(_, event) bird.log('down: ' .. tostring(event.reason)) end)"
GRACEFUL = "live changes; graceful restart on;"


def remove(session, _):
    del session.daemon.sessions[session.name]
    session.daemon.configure()


def exceed_limit(session, _):
    session.add_channel("ipv4", "import limit 1 action disable;")


def add_family(session, _):
    session.add_channel("ipv6")


def run(command):
    return lambda session, _: session.daemon.command(command.format(session.name))


@pytest.mark.parametrize("options, end, reason", [
    ("", run("disable {}"), "Disabled"),
    ("", run("restart {}"), "Restarted"),
    ("", remove, "Removed from the configuration"),
    ("", add_family, "Restarted for a change"),
    ("live changes;", add_family, "Restarted for a change"),
    ("", exceed_limit, "Automatic shutdown: Route limit exceeded"),
    ("", lambda _, other: other.daemon.command(f"disable {other.name}"), "Received: Administrative shutdown"),
    (GRACEFUL, lambda _, other: other.daemon.command("graceful restart"), "Socket: Connection closed"),
    (GRACEFUL, add_family, "Graceful reconnect"),
    (GRACEFUL + " graceful restart notification on;", add_family, "Graceful reconnect"),
])
def test_reason(lab, options, end, reason):
    session, other = lab.pair(dynamic=None, options=options, b=dict(channels=["ipv4", "ipv6"], routes={"ipv4": 2}))
    session.wait_routes("ipv4", 2)
    policy = Policy(session.daemon, SCRIPT)
    end(session, other)
    assert session.daemon.wait_log("policy: down: (.*)")[1] == reason, policy.lines()


def test_notification_that_we_send(lab):
    session, peer = lab.scripted()
    policy = Policy(session.daemon, SCRIPT)
    peer.socket.sendall(bytes(19))
    policy.wait_lines("down: ", ["BGP Error: Connection not synchronized"])
