"""A rest: the run stops, and a second triangle with fresh sessions shows what the first must hold."""

import difflib
import re

from harness import FAMILIES, wait_until
from harness.wait import attempts

from .operations import LISTS
from .triangle import CHURNERS, USED

COMPARED = ("wanted", "advertised", "received", "in_force", "pending")
ROUTE_HEAD = re.compile(r"(.*?) +\S* \[(\S+) [^\]]*\]( [*!])?")
ATTRIBUTE_WIDTH = 80
DIFFERENCE_LINES = 40


def routes(daemon):
    """One line for each route, with its BGP attributes and whether it is the best"""
    tables = " ".join(f"table {FAMILIES[family].table}" for family in USED)
    found = []
    for _, line in daemon.command(f"show route {tables} all").lines:
        if line.startswith("Table "):
            table = line
        elif line.startswith("\t"):
            if line.startswith(("\tbgp_", "\tballast")):
                found[-1].append(line.strip()[:ATTRIBUTE_WIDTH])
        elif head := ROUTE_HEAD.match(line):
            found.append([table, head[1].strip() or found[-1][1], head[2], "best" if head[3] else "other"])
    return [" ".join([daemon.name, *route[:4], *sorted(route[4:])]) for route in found]


def capabilities(end):
    session = end.session.capabilities()
    rows = [row for row in session["capabilities"] if any(row[key] not in (None, False) for key in COMPARED)]
    return [f"{end} established={session['established']} blocked={session['blocked']}",
            *(f"{end} {row['capability']} {row['family']} {[row[key] for key in COMPARED]}" for row in rows)]


def state(triangle):
    return sorted([*(line for end in triangle.ends for line in capabilities(end)),
                   *(line for router in triangle.routers.values() for line in routes(router.daemon))])


def wait_scripts(triangle):
    """A call outlives its client. If this one fails, the runner has ended, and the earlier calls with it."""
    for router in triangle.routers.values():
        if router.script:
            router.daemon.command('lua call agent "mark"', check=False)


def disabled_statics(daemon):
    """Waits for those that are flushing, as they may start again."""
    def states():
        found = dict(re.findall(r"^(\S+) +Static +\S+ +(\S+)", daemon.command("show protocols").text, re.M))
        return set(found.values()) <= {"up", "down"} and found

    return [name for name, state in wait_until(states, "the static protocols to settle").items() if state == "down"]


def lift_obstacles(triangle):
    """Undoes what makes a revision wait for the next OPEN, as none will come."""
    for router in triangle.routers.values():
        if any(end.accept != "all" for end in router.settings.ends.values()):
            for end in router.edit().ends.values():
                end.accept = "all"
            router.configure()


def settled(end):
    rows = end.session.capabilities()["capabilities"]
    waiting = {row["capability"] for row in rows if row["wanted"] != row["advertised"] or row["pending"]}
    stuck = any(row["waiting"] and not row["pending"] for row in rows)
    refresh_due = "Refresh owed" in end.session.status()
    refresh = "role" in waiting or refresh_due
    for words in (*reversed(LISTS), *["route refresh"] * refresh) if stuck or refresh_due else ():
        for side in (end.other, end):
            side.session.revise(f"advertise {words}", check=False)
    return not waiting and not refresh_due and end.session.established()


def override_commands(session):
    """Those that give a session with the same configuration the same overrides"""
    commands = {}
    for row in session.capabilities()["capabilities"]:
        name, value = row["capability"], row["wanted"]
        if not row["override"]:
            continue
        family = row["family"] if row["family"] and "restart" not in name else ""
        words = f"{name.replace('_', ' ')} {family}"
        if value is None:
            commands.setdefault(words, f"withdraw {words}")
            continue
        parameter = {"time": "time {}", "role": "{}", "name": '"{}"', "direction": "{}"}
        given = [form.format(value[key]) for key, form in parameter.items() if value.get(key) not in (None, 0)]
        commands[words] = " ".join(["advertise", words, *given])
    return list(commands.values())


def imitate(fresh, triangle, start):
    """Starts `fresh` anew with the configuration, overrides and routes of `triangle`."""
    for relay in fresh.relays.values():
        relay.cut(redial=False)
    for name, router in fresh.routers.items():
        model = triangle.routers[name]
        router.daemon.stop()
        router.settings = model.settings
        router.write()
        start(router.daemon)
        for protocol in disabled_statics(model.daemon):
            assert protocol in CHURNERS
            router.daemon.command(f"disable {protocol}")
    for end, model in zip(fresh.ends, triangle.ends):
        # Twice, since one capability may build on a later one.
        for command in override_commands(model.session) * 2:
            end.session.revise(command, check=False)
    for relay in fresh.relays.values():
        relay.start()
        relay.resume()


def rest(triangle, fresh, start, check):
    """Returns how many lines of state the two agree on. `check` looks for faults that need no waiting."""
    for relay in triangle.relays.values():
        relay.resume()
    wait_scripts(triangle)
    lift_obstacles(triangle)
    for _ in attempts():
        check()
        if all([settled(end) for end in triangle.ends]):
            break

    imitate(fresh, triangle, start)
    agreed = None
    for _ in attempts():
        check()
        expected, actual = state(fresh), state(triangle)
        # Twice in a row, so that it is no passing likeness of two triangles that both still change.
        if actual == expected == agreed and not any("established=False" in line for line in actual):
            return len(actual)
        agreed = actual if actual == expected else None

    difference = [line for line in difflib.unified_diff(expected, actual, n=0, lineterm="") if line[0] != "@"][2:]
    raise AssertionError(f"{len(difference)} differences from fresh sessions (- fresh, + here):\n" +
                         "\n".join(difference[:DIFFERENCE_LINES] or ["a session stays down"]))
