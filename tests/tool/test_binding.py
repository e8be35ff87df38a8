"""The dt-schema bindings."""
import pytest

from support import ROOT, run

BINDINGS = ROOT / "docs/bindings"
GOOD = """/ { chosen { squib,handoff = "window"; squib,timeout-ms = <50>; squib,quiet;
             squib,slot = "B"; };
    cpus { cpu@1 { squib,release = <&smpboot 4 2 2>; };
           cpu@2 { squib,entry = <&smpboot 8>;
                   squib,release = <&smpboot 0 1 1>, <&smpboot 0 1 0>; }; }; };
    &smpboot { squib,protocol = "mailbox"; };"""


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    path = tmp_path_factory.mktemp("schema") / "schema.json"
    assert run("dt-mk-schema", "-j", "-o", path, BINDINGS).err == ""
    return path


def complaints(shop, schema, more):
    tree = shop.file(shop.standin_tree(more=more), ".dtb")
    return "".join(run("dt-validate", "-s", schema, "-l", path.name, tree).err
                   for path in BINDINGS.glob("*.yaml"))


def test_the_bindings_are_valid_schemas():
    assert run("dt-doc-validate", "-u", BINDINGS, *BINDINGS.glob("*.yaml")).err == ""


def test_a_tree_with_every_property_passes(shop, schema):
    assert complaints(shop, schema, GOOD) == ""


def test_each_wrong_property_is_caught(shop, schema):
    wrong = GOOD.replace("window", "door").replace("mailbox", "pigeon").replace("4 2 2", "4")
    found = complaints(shop, schema, wrong.replace("<50>", "<0>").replace('"B"', '"C"')
                       .replace("smpboot 8>", "smpboot>"))
    for name in ("squib,handoff", "squib,protocol", "squib,release", "squib,timeout-ms",
                 "squib,slot", "squib,entry"):
        assert name in found
