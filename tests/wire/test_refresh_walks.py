"""A refresh finds exactly the nets of its scope, wherever the table has put them."""

import random
from ipaddress import ip_network

import pytest

from harness import EndOfRib, refresh as rr


def draw(choose, family, shortest):
    """Prefixes on both sides of each edge of the 16 bits that the table keeps for a net, and often nested."""
    width, longest = (32, 28) if family == "ipv4" else (128, 48)
    top = choose.choice([26, 27, 200] if family == "ipv4" else [0x20, 0x2a])
    bits = top << longest - 8 | choose.getrandbits(longest - 8) & choose.getrandbits(longest - 8) & 0xc1c0c1c0c1
    return str(ip_network((bits << width - longest, choose.randint(shortest, longest)), strict=False))


@pytest.mark.parametrize("trie", ["off", "on"])
@pytest.mark.parametrize("family", ["ipv4", "ipv6"])
def test_scopes_while_new_nets_take_the_places_of_old_ones(lab, family, trie):
    choose = random.Random(7)
    session, peer = rr.scripted(lab, family, "table own;", routes={family: []}, extra=f"""
        {family} table own {{ trie {trie}; }};
        protocol pipe {{ table own; peer table master{family[-1]}; import all; export none; }}""")
    peer.expect(EndOfRib, family=family)
    idents = iter(range(1, 1000))
    for size in 100, 400, 50, 300:
        routes = sorted({draw(choose, family, 8) for _ in range(size)})
        session.daemon.originate(family, routes)
        session.configure()
        peer.wait_routes(family, routes)
        for _ in range(15):
            scopes = [draw(choose, family, 3) for _ in range(choose.randint(1, 3))]
            request = rr.request(next(idents), *map(rr.prefix, scopes), flags=rr.ANY, family=family)
            assert rr.ask(peer, request) == sorted({net for each in scopes for net in rr.under(each, routes)}), scopes


@pytest.mark.parametrize("channel", ["", "export table on;"])
def test_few_matches_among_thousands_of_nets_in_one_16(lab, channel):
    routes = [f"26.0.{number >> 8}.{number & 255}/32" for number in range(9000)]
    _, peer = rr.scripted(lab, channel=channel, routes={"ipv4": routes})
    peer.expect(EndOfRib, family="ipv4")
    for ident, scope in enumerate(["26.0.0.0/31", "26.0.16.0/32", "26.0.35.38/31", "26.0.99.0/24"], 1):
        assert rr.ask(peer, rr.request(ident, rr.prefix(scope))) == sorted(rr.under(scope, routes))
