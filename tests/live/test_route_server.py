"""One client's prefix list is edited on route servers that are built the way the two common generators build them."""

import pytest

from harness import EndOfRib, Refresh, Update, nets
from live.ordinary import ordinary_caps

NAMES = ["one", "two", "three"]
ROUTES = {name: nets("ipv4", 4, block=n) for n, name in enumerate(NAMES)}
COMMON = """
define UNWANTED = [ 127.0.0.0/8+, 224.0.0.0/3+, 0.0.0.0/0{25,32} ];
define HELD_BACK = (1, 1101, 9);
function unwanted() -> bool { if net ~ UNWANTED then return true; return false; }
"""


def one_table(name, asn, prefixes):
    """As arouteserver: named sets, a chain of functions for each client, and a verdict gathered in variables."""
    return f"""
define {name}_prefixes = [ {prefixes} ];
function {name}_is_listed() -> bool {{
  if net.type = NET_IP4 then {{ if net ~ {name}_prefixes then return true; }}
  return false;
}}
function {name}_verify() bool origin_ok; bool prefix_ok; {{
  origin_ok = bgp_path.last ~ [ {asn} ];
  prefix_ok = {name}_is_listed();
  if origin_ok && prefix_ok then return true;
  if !origin_ok then reject "origin ", net;
  reject "prefix ", net;
}}
filter from_{name} {{ if unwanted() then reject "unwanted ", net; {name}_verify(); accept; }}
""", f"import filter from_{name};"


def table_each(name, asn, prefixes):
    """As IXP Manager: a set in a variable, routes tagged instead of rejected, and a pipe that holds those back."""
    return f"""
ipv4 table t_{name};
filter from_{name} prefix set allowed; int set origins; {{
  if unwanted() then {{ bgp_large_community.add(HELD_BACK); accept; }}
  origins = [ {asn} ];
  if !(bgp_path.last_nonaggregated ~ origins) then {{ bgp_large_community.add(HELD_BACK); accept; }}
  allowed = [ {prefixes} ];
  if !(net ~ allowed) then {{ bgp_large_community.add(HELD_BACK); accept; }}
  accept;
}}
protocol pipe p_{name} {{
  table master4; peer table t_{name}; live changes;
  import where HELD_BACK !~ bgp_large_community; export all;
}}
""", f"table t_{name}; import table on; import filter from_{name}; export where HELD_BACK !~ bgp_large_community;"


def filter_in_pipe(name, _, prefixes):
    return f"""
ipv4 table t_{name};
protocol pipe p_{name} {{
  table master4; peer table t_{name}; live changes; import where !unwanted() && net ~ [ {prefixes} ]; export all;
}}
""", f"table t_{name};"


@pytest.mark.parametrize("shape, channel, first, methods", [
    (one_table, "", 4, ["removal"]),
    (one_table, "import table on;", 3, ["table", "table"]),
    (table_each, "", 3, ["table", "table"]),
    (filter_in_pipe, "", 3, ["table", "table"]),
])
def test_clients_hear_only_of_the_edited_prefix(lab, shape, channel, first, methods):
    server = lab.daemon()
    clients = {name: lab.peer(server, name, dynamic=None, options="live changes; rs client;") for name in NAMES}

    def write(count):
        server.extra = COMMON
        for name, client in clients.items():
            text, options = shape(name, client.asn, ", ".join(ROUTES[name][:count if name == "one" else None]))
            server.extra += text
            server.sessions[name].channels["ipv4"] = options + channel

    def wait_heard(count):
        for name in NAMES[1:]:
            others = [net for other in NAMES[1:] if other != name for net in ROUTES[other]]
            clients[name].wait_routes("ipv4", ROUTES["one"][:count] + others)
        clients["one"].wait_routes("ipv4", ROUTES["two"] + ROUTES["three"])

    write(first)
    lab.start()
    for name, client in clients.items():
        client.connect(ordinary_caps(client))
        client.announce("ipv4", ROUTES[name], end=True)
        client.expect(EndOfRib)
    wait_heard(first)
    before = {name: len(client.received(Update)) for name, client in clients.items()}

    count = first
    for method in methods:
        count = 7 - count
        write(count)
        reloads = [(r["method"], r["prefixes"]) for row in server.preview().values() for r in row["reloads"]]
        assert reloads == [(method, ROUTES["one"][3:])]
        server.configure()
        wait_heard(count)

    for name, client in clients.items():
        client.sync()
        later = client.received(Update)[before[name]:]
        heard = {net for update in later for net in update.announced + update.withdrawn}
        assert heard == (set() if name == "one" else {ROUTES["one"][3]}) and not client.received(Refresh)
