"""Cores that sit in reset, started by squib,entry and squib,release alone."""
import pytest

from standin import Core, StandIn, compile_tree, decompile_tree
from support import BUILD, DEBIAN

CONTROLLER = 0xd3000000


def held_in_reset(shop, properties, **orders):
    board = StandIn(core=[Core()] + [Core("held", release=(CONTROLLER + 0x10 * n, 3, 3),
                                          entry=CONTROLLER + 0x10 * n + 4) for n in range(1, 4)])
    cpus = "".join(f"cpu@{n} {{ {properties(0x10 * n)} }};" for n in range(1, 4))
    return shop.boot_payload(board, f"""/delete-node/ &smpboot;
        / {{ c: controller {{ reg = <0 {CONTROLLER} 0 0x100>; }};
            cpus {{ {cpus} }}; }};""", **orders)


def test_the_writes_are_made_in_order_and_the_cores_reach_the_kernel(shop):
    machine = held_in_reset(shop, lambda at: f"""squib,entry = <&c {at + 4}>;
        squib,release = <&c {at} 0xff 0xf0>, <&c {at} 0x11 1>, <&c {at} 2 2>;""",
                            scenario="psci", cores=[1, 2, 3])
    machine.finish()
    assert len(machine.reports("core")) == 7
    assert machine.memory(CONTROLLER + 0x10, 4) == b"\xe3\0\0\0"


@pytest.mark.parametrize("properties, message", [
    ("squib,entry = <&c>;", "needs two cells in squib,entry"),
    ("squib,entry = <&c 0x100>;", "/controller ends before the squib,entry offset"),
    ("squib,entry = <&c 4>; squib,release = <&c 0 1 1>, <&c 0x100 1 1>;",
     "ends before the squib,release offset")])
def test_a_bad_list_is_named_and_none_of_it_is_written(shop, properties, message):
    machine = held_in_reset(shop, lambda at: properties)
    machine.finish()
    assert message in machine.log and machine.memory(CONTROLLER, 0x100) == bytes(0x100)


def test_sabrelites_reset_controller_starts_three_cores(shop):
    """The registers are those of Linux's arch/arm/mach-imx/src.c: GPR1 on, and the enable bits."""
    source = decompile_tree((DEBIAN / "dtbs/imx6q-sabrelite.dtb").read_bytes())
    source += "src: &{/soc/bus@2000000/reset-controller@20d8000} { };" + "".join(
        f"""&{{/cpus/cpu@{n}}} {{ squib,entry = <&src {0x20 + 8 * n}>;
            squib,release = <&src 0 {1 << 21 + n} {1 << 21 + n}>; }};""" for n in (1, 2, 3))
    tree = shop.file(compile_tree(source))
    for image in (BUILD / "squib.bin", shop.pack("--kernel", BUILD / "tests/payload.bin")):
        machine = shop.start("qemu-system-arm", "-M", "sabrelite", "-smp", 4, "-m", "1G",
                             "-display",
                             "none", "-serial", "null", "-dtb", tree, "-kernel", image)
        machine.expect("hand-off: ")
        assert machine.cores_up() == [1, 2, 3]
