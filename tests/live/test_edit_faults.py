"""Edits that stock BIRD misses or trips over, and faults of its import table and next hops."""

import pytest

from harness import nets, threads, wait_until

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


@pytest.mark.parametrize("keep", ["import table on;", "import keep filtered;"])
def test_next_hop_of_a_filtered_route_changes(lab, keep):
    routes = nets("ipv4", 32)
    session, peer = lab.scripted(dynamic=None, routes={"ipv4": ["192.0.2.0/24"]},
                                 channels={"ipv4": f"{keep} import where net ~ [ 10.0.0.0/20+ ];"})
    peer.announce("ipv4", routes, end=True)
    session.wait_routes("ipv4", routes[:16])
    session.daemon.command("disable s_master4")
    wait_until(lambda: session.daemon.command("show route filtered").text.count("unreachable") == 16)
    peer.wait_routes("ipv4", [])
    session.assert_never_reset()


def test_igp_route_goes_just_after_the_first_next_hop(lab):
    """Static protocols run in the main loop, so the table finds both changes waiting."""
    daemon = lab.daemon(routes={"ipv4": ["192.0.2.0/24"]},
                        extra="protocol static late { disabled; ipv4; route 10.0.0.0/24 recursive 192.0.2.1; }")
    lab.start()
    wait_until(lambda: daemon.route_count("ipv4") == 1)
    with threads.held(daemon, threads.workers(daemon)):
        daemon.command("enable late")
        daemon.command("disable s_master4")
    wait_until(lambda: "unreachable" in daemon.command("show route 10.0.0.0/24", check=False).text)


@pytest.mark.parametrize("length", [20, 19])
def test_roa_table_is_made_anew(lab, length):
    def text(option, length):
        return f"roa4 table roas {option}; define LIST = [ 10.0.0.0/{length}+ ];"

    routes = nets("ipv4", 32)
    rule = "import table on; import where roa_check(roas, net, 1) != ROA_INVALID && net ~ LIST;"
    session, peer = lab.scripted(dynamic=None, extra=text("", 20), channels={"ipv4": rule})
    peer.announce("ipv4", routes, end=True)
    session.wait_routes("ipv4", routes[:16])
    session.daemon.extra = text("sorted", length)
    session.configure()
    session.wait_routes("ipv4", routes[:1 << (24 - length)])

    session.daemon.extra += "protocol static { roa4 { table roas; }; route 10.0.0.0/8 max 24 as 2; }"
    session.configure()
    session.wait_routes("ipv4", [])
