"""What the tests of the shipped policies do to a Policy."""

from harness import wait_equal, wait_until

STATE_FILE = 'state file "bird.state";'
STANDBY = {"ipv4": "", "ipv6": "advertise off;"}
LONG = 1000     # seconds that no test waits out


def reload(policy, **options):
    policy.describe(**options)
    policy.daemon.configure()
    policy.wait_running()


def restart(policy, end="kill", **options):
    """Ends the daemon by Daemon.kill or Daemon.stop, and starts it again; the script gets these options."""
    getattr(policy.daemon, end)()
    policy.describe(**options)
    policy.daemon.start()
    policy.wait_running()


def wait_saved(policy, text):
    """A change of the store that no command or revision waits for reaches the disk a moment later."""
    __tracebackhide__ = True
    path = policy.daemon.directory / "bird.state"
    wait_until(lambda: path.exists() and text in path.read_text(), f"{text!r} in the state file")


def wait_status(policy, text):
    __tracebackhide__ = True
    wait_equal(lambda: policy.call("status").text, text)
