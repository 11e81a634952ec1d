"""A daemon with a state file."""

STANDBY = {"ipv4": "", "ipv6": "advertise off;"}
ADD = "advertise multiprotocol ipv6"
OPTION = 'state file "bird.state";'


def path(daemon):
    return daemon.directory / "bird.state"


def overrides(session):
    """Who has overridden each instance."""
    return {(row["capability"], row["family"]): row["override"]
            for row in session.capabilities()["capabilities"] if row["override"]}


def wanted(session):
    return {(row["capability"], row["family"]): row["wanted"] for row in session.capabilities()["capabilities"]}


def alone(lab, extra=OPTION, **settings):
    """A session whose peer has not connected, and the peer."""
    return lab.scripted(connect=False, extra=extra, **{"channels": STANDBY} | settings)


def crash(daemon, *arguments):
    daemon.kill()
    daemon.start(*arguments)
