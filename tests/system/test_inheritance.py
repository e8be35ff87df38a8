"""A packed tree in place of the loader's, and what it takes over."""
import struct

from standin import StandIn, load
from support import MIB, get_property, reservations

LOADERS = """/ { serial-number = "SN1"; compatible = "acme,two", "marvell,pegmatite";
    memory@40000000 { reg = <0 0x40000000 0 0x20000000>, <0 0x70000000 0 0x1000000>; };
    aliases { ethernet0 = "/vendor-mac"; }; vendor-mac { local-mac-address = [02 01 02 03 04 05]; };
    reserved-memory { #address-cells = <2>; #size-cells = <2>; ranges;
        logo@48000000 { reg = <0 0x48000000 0 0x100000>; no-map; };
        log@48100000 { reg = <0 0x48100000 0 0x1000>; }; };
    chosen { bootargs = "from the loader"; linux,initrd-start = <0x50000000>;
             linux,initrd-end = <0x50000100>; }; };"""


def own_tree(shop, name):
    return shop.file(StandIn().tree_source(shop.folder) + f"""/ {{ model = "{name}";
        compatible = "acme,{name}", "marvell,pegmatite"; chosen {{ bootargs = "stale"; }};
        aliases {{ ethernet0 = "/my-mac"; }}; my-mac {{ }}; }};""", ".dts")


def test_it_takes_over_what_only_the_loader_knows(shop):
    image = shop.pack("--kernel", shop.payload(), "--prefer-dtb", "--dtb", own_tree(shop, "one"),
                      "--dtb", own_tree(shop, "two"))
    machine = shop.boot(image, more=LOADERS)
    machine.finish()
    tree = machine.kernel_tree()
    assert machine.cores_up() == [1, 2, 3]
    assert [get_property(tree, *place) for place in [
        ("/", "model"), ("/", "serial-number"), ("/chosen", "bootargs"),
        ("/chosen", "linux,initrd-start", "x"), ("/memory@40000000", "reg", "x"),
        ("/my-mac", "local-mac-address", "bx"), ("/vendor-mac", "local-mac-address", "bx"),
        ("/reserved-memory/logo@48000000", "reg", "x"), ("/reserved-memory/logo", "no-map")]] == [
        "two", "SN1", "from the loader", "50000000", "0 40000000 0 20000000 0 70000000 0 1000000",
        "2 1 2 3 4 5", None, "0 48000000 0 100000", ""]
    assert range(0x48100000, 0x48101000) in reservations(tree)
    assert machine.plan("tree").start >= 0x48101000


def test_the_loaders_prompt_still_sets_the_handoff(shop):
    image = shop.pack("--kernel", shop.payload(), "--prefer-dtb", "--dtb", own_tree(shop, "one"))
    machine = shop.boot(image, more='/ { chosen { squib,handoff = "none"; }; };')
    machine.finish()
    assert machine.cores_up() == [] and get_property(machine.kernel_tree(), "/", "model") == "one"


def test_a_tree_appended_to_the_image_takes_the_facts_of_atags(shop):
    atags = struct.pack("<2I4I4I2I", 2, 0x54410001, 4, 0x54410002, 256 * MIB, 0x40000000,
                        4, 0x54410006, 0x89abcdef, 0x01234567, 0, 0)
    image = shop.file(shop.pack("--kernel", shop.payload()).read_bytes() + shop.standin_tree())
    machine = shop.boot(image, tree=atags)
    machine.finish()
    tree = machine.kernel_tree()
    assert get_property(tree, "/", "serial-number") == "0123456789ABCDEF"
    assert get_property(tree, "/memory@40000000", "reg", "x") == "0 40000000 0 10000000"


def test_an_initrd_option_in_the_kernels_way_moves_into_the_tree(shop):
    initrd = bytes(range(256)) * 4
    machine = shop.boot(shop.pack("--kernel", shop.payload()),
                        more='/ { chosen { bootargs = "a initrd=0x40100000,1K b"; }; };',
                        options=load(shop.file(initrd), 0x40100000))
    machine.finish()
    tree = machine.kernel_tree()
    assert get_property(tree, "/chosen", "bootargs").split() == ["a", "b"]
    assert machine.memory(int(get_property(tree, "/chosen", "linux,initrd-start", "x"), 16),
                          len(initrd)) == initrd
