"""Edits that stock BIRD misses, and reloads that it cuts short."""

from harness import nets, wait_until

PIPE = "ipv4 table passed; protocol pipe { table master4; peer table passed; import none; export where fits(); }"


def follow(lab, routes, *steps):
    """Each step is a configuration and the one route that it lets through."""
    daemon = lab.daemon(routes={"ipv4": routes}, extra=steps[0][0] + PIPE)
    lab.start()
    for text, route in steps:
        daemon.extra = text + PIPE
        daemon.configure()
        wait_until(lambda: [line.split()[0] for _, line in daemon.command("show route table passed").lines
                            if "/" in line] == [route], route)


def test_sibling_prefix_is_a_change(lab):
    routes = ["10.0.0.0/9", "10.128.0.0/9"]
    follow(lab, routes, *((f"function fits() -> bool {{ return net ~ [ {route} ]; }}", route) for route in routes))


def test_swapped_arguments_are_a_change(lab):
    code = "function is(int {}; int {}) -> bool {{ return net.len = a; }}"
    code += "function fits() -> bool {{ return is(8, 16); }}"
    follow(lab, ["10.0.0.0/8", "10.0.0.0/16"], (code.format("a", "b"), "10.0.0.0/8"),
           (code.format("b", "a"), "10.0.0.0/16"))


def test_reloads_of_an_import_table_queue_up(lab):
    routes = nets("ipv4", 30000)
    session, peer = lab.scripted(dynamic=None, channels={"ipv4": "import table on; import none;"})
    peer.announce("ipv4", routes, end=True)
    wait_until(lambda: session.counter("ipv4") == len(routes))
    session.configure("soft", channels={"ipv4": "import table on; import all;"})
    for _ in range(10):
        session.daemon.command(f"reload filters in {session.name}")
        session.daemon.command(f"reload filters in {session.name} partial [ 10.0.0.0/24 ]")
    session.wait_routes("ipv4", len(routes))
