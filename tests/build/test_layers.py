"""tools/layers, on small trees with one violation planted in each."""

from pathlib import Path

import pytest

TOP_FIRST = ["lua", "proto/bgp/cli", "proto/bgp/control", "proto/bgp/session", "proto/bgp/refresh", "proto/bgp/state",
             "proto/bgp/config", "proto/host", "proto/orf", "proto/refresh", "proto/dyncap"]
NEIGHBOURS = list(zip(TOP_FIRST, TOP_FIRST[1:]))


def lint(checkout, check, ok):
    return checkout.run("tools/layers", check, ok=ok)


def include(checkout, name, header):
    checkout.write(header, "")
    checkout.write(name, f'#include "{header}"\n')


def build(checkout, name, defines, *calls):
    """A source file, and its object where `make sanitize` puts it."""
    checkout.write(name, "".join(f"void {call}(void);\n" for call in calls) +
                   f"void {defines}(void) {{ {' '.join(f'{call}();' for call in calls)} }}\n")
    program = "runner" if name.startswith("lua/runner/") else "obj"
    checkout.run("cc", "-c", name, "-o", checkout.write(Path("build/sanitize", program, name).with_suffix(".o"), ""))


def test_includes_and_calls_go_down_and_not_up(checkout):
    for index, (upper, lower) in enumerate(NEIGHBOURS):
        include(checkout, f"{upper}/down.h", f"{lower}/leaf.h")
        build(checkout, f"{lower}/leaf.c", f"leaf{index}")
        build(checkout, f"{upper}/down.c", f"down{index}", f"leaf{index}")
    assert lint(checkout, "includes", True) == lint(checkout, "calls", True) == ""

    for index, (upper, lower) in enumerate(NEIGHBOURS):
        include(checkout, f"{lower}/up.h", f"{upper}/top.h")
        build(checkout, f"{lower}/up.c", f"up{index}", f"down{index}")
    assert set(lint(checkout, "includes", False).splitlines()) == {
        f"{lower}/up.h:1: includes {upper}/top.h, but {upper}/ is above {lower}/" for upper, lower in NEIGHBOURS}
    assert set(lint(checkout, "calls", False).splitlines()) == {
        f"{lower}/up.c: uses down{index} of {upper}/down.c, but {upper}/ is above {lower}/"
        for index, (upper, lower) in enumerate(NEIGHBOURS)}


@pytest.mark.parametrize("name, header, why", [
    ("lua/x.c", "proto/bgp/hooks.h", "only for BIRD's patched files"),
    ("conf/x.Y", "proto/bgp/hooks.h", "only for BIRD's patched files"),
    ("proto/bgp/session/x.c", "proto/host/bird3/bmp.h", "are its interface"),
    ("proto/host/x.h", "proto/host/bird3/bmp.h", "are its interface"),
    ("proto/bgp/fields.h", "proto/host/loop.h", "is above"),
    ("proto/dyncap/x.c", "proto/bgp/fields.h", "is above"),
    ("lua/x.c", "lua/runner/runner.h", "another program"),
    ("lua/runner/x.c", "lua/script.h", "none of the daemon's code"),
    ("client/x.c", "proto/host/loop.h", "none of the daemon's code"),
    ("lua/common/x.c", "proto/host/loop.h", "none of the daemon's code"),
])
def test_forbidden_include(checkout, name, header, why):
    include(checkout, name, header)
    [line] = lint(checkout, "includes", False).splitlines()
    assert line.startswith(f"{name}:1: includes {header}, but ") and why in line


@pytest.mark.parametrize("spelling", ['"../cli/x.h"', "<proto/bgp/cli/x.h>"])
def test_include_is_found_however_it_is_spelled(checkout, spelling):
    checkout.write("proto/bgp/cli/x.h", "")
    checkout.write("proto/bgp/state/x.c", f"\n\n #  include {spelling}\n")
    assert "proto/bgp/state/x.c:3: includes proto/bgp/cli/x.h" in lint(checkout, "includes", False)


@pytest.mark.parametrize("directory", ["dyncap", "refresh"])
@pytest.mark.parametrize("header, ok", [
    ('"proto/dyncap/set.h"', True), ("<stdint.h>", True),
    ('"nest/bird.h"', False), ("<lib/ip.h>", False), ('"proto/bgp/bgp.h"', False), ("<time.h>", False),
])
def test_core_includes(checkout, directory, header, ok):
    checkout.write("proto/dyncap/set.h", "")
    checkout.write(f"proto/{directory}/x.c", f"#include {header}\n")
    assert (header[1:-1] in checkout.run("tools/lint", "includes", ok=ok)) != ok


def test_file_in_no_layer(checkout):
    checkout.write("proto/bgp/misc.c", "")
    assert lint(checkout, "includes", False) == "proto/bgp/misc.c: is in no layer\n"


def test_headers_that_include_each_other(checkout):
    checkout.write("lua/a.h", '#include "b.h"\n')
    checkout.write("lua/b.h", '#include "a.h"\n')
    assert "cycle -> lua/b.h (line 1) -> lua/a.h (line 1)" in lint(checkout, "includes", False)


@pytest.mark.parametrize("directory", ["proto/bgp/state", "lua"])
def test_header_that_nearly_all_include(checkout, directory):
    for index in range(9):
        include(checkout, f"{directory}/{index}.c", f"{directory}/{'all' if index < 6 else 'other'}.h")
    lint(checkout, "includes", True)
    include(checkout, f"{directory}/6.c", f"{directory}/all.h")
    assert f"{directory}/all.h: is included by 7 of the 9 C files" in lint(checkout, "includes", False)


def test_cycle_within_a_layer(checkout):
    build(checkout, "lua/a.c", "a", "b")
    build(checkout, "lua/b.c", "b", "c")
    build(checkout, "lua/c.c", "c")
    lint(checkout, "calls", True)
    build(checkout, "lua/c.c", "c", "a")
    assert lint(checkout, "calls", False) == "lua/a.c: cycle -> lua/b.c (b) -> lua/c.c (c) -> lua/a.c (a)\n"


def test_cores_may_call_the_allocator_of_their_embedder(checkout):
    build(checkout, "proto/dyncap/set.c", "dc_put", "dc_realloc")
    build(checkout, "proto/bgp/state/x.c", "dc_realloc", "dc_put")
    lint(checkout, "calls", True)


def test_source_without_an_object_does_not_pass(checkout):
    checkout.write("lua/new.c", "")
    assert "lua/new.c: has no object" in lint(checkout, "calls", False)


def test_what_only_bird_3_has_stays_behind_the_seam(checkout):
    names = ("birdloop_enter this_birdloop RT_LOCKED rt_export_subscribe rt_feeder_subscribe netindex rcu_read_lock "
             "PROTO_LOCKED_FROM_MAIN proto_send_event tm_start_in OBSREF_SET persistent_pool ea_state").split()
    code = "".join(f'f("/*", {name}); /* */\n' for name in names)
    checkout.write("proto/host/bird3/x.c", code)
    checkout.write("proto/bgp/state/x.c", '/* birdloop_enter()\n * netindex */ f("ea_state", tm_start, area_state);\n')
    lint(checkout, "seam", True)
    for name in "proto/host/x.h", "proto/bgp/state/x.c", "lua/x.c", "conf/x.Y":
        path = checkout.write(name, code)
        assert [line.split(",")[0] for line in lint(checkout, "seam", False).splitlines()] == [
            f"{name}:{number}: only BIRD 3 has {word}" for number, word in enumerate(names, 1)]
        path.write_text("")


def test_private_words_are_found_in_names_and_comments(checkout):
    checkout.write("lua/x.c", '/* allowed, negated, commuted */ f("Refresh owed", "while resynchronizing");\n')
    lint(checkout, "words", True)
    uses = ["bgp_wish()", "/* Blame */", "IN_A_HURRY", "c->gated", "isMuted", "owed2", "resyncing", "abandoned_at"]
    for name in "proto/bgp/state/x.h", "lua/policies/x.lua", "tests/test_x.py":
        path = checkout.write(name, "\n".join(uses))
        assert [line.split(": ")[0] for line in lint(checkout, "words", False).splitlines()] == [
            f"{name}:{number + 1}" for number in range(len(uses))]
        path.write_text("")
