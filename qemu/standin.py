"""The pegmatite stand-in: QEMU's virt machine, a boot ROM, and a tree with the squ."""
import struct
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

QEMU = "qemu-system-arm"
MACHINE = "virt,secure=on,virtualization=on"
SQU = 0xd1000000
ROM_IN_RAM = 0xd2000000
ROM_SETTINGS_OFFSET = 8
MAX_CORES = 8
MODES = {"secure": 0, "svc": 0x13, "hyp": 0x1a}
FATES = {"waits": 0, "dead": 1, "late": 2, "held": 3}

# The machine has RAM up to 4 GiB. The tree's stops well short of the squ.
BOARD_NODES = """
/ {
    model = "pegmatite stand-in";
    compatible = "marvell,pegmatite", "linux,dummy-virt";
    memory@40000000 { reg = <0 0x40000000 0 0x40000000>; };
    squ@d1000000 {
        compatible = "mmio-sram";
        reg = <0 0xd1000000 0 0x18000>;
        #address-cells = <1>;
        #size-cells = <1>;
        ranges = <0 0 0xd1000000 0x18000>;
        smpboot: smpboot-sram@0 {
            compatible = "marvell,pegmatite-smpboot-sram";
            reg = <0 0x20>;
        };
    };
};
"""


def compile_tree(source: str) -> bytes:
    return subprocess.run(["dtc", "-q", "-I", "dts", "-O", "dtb"], input=source.encode(),
                          stdout=subprocess.PIPE, check=True).stdout


def decompile_tree(blob: bytes) -> str:
    return subprocess.run(["dtc", "-q", "-I", "dtb", "-O", "dts"], input=blob,
                          stdout=subprocess.PIPE, check=True).stdout.decode()


def machine_options(machine: str, cpu: str, cores: int, memory: str) -> list[str]:
    return [QEMU, "-M", machine, "-cpu", cpu, "-smp", str(cores), "-m", memory,
            "-nic", "none", "-display", "none"]


def generated_tree(options: list[str], folder: Path) -> str:
    """The source of the tree that QEMU makes for a machine that starts from -bios."""
    blob, bios = folder / "generated.dtb", folder / "blank.bin"
    bios.write_bytes(bytes(4))
    subprocess.run([*options, "-bios", str(bios), "-machine", f"dumpdtb={escape(blob)}"],
                   check=True, capture_output=True, timeout=60)
    return decompile_tree(blob.read_bytes())


def escape(path: Path) -> str:
    return str(path).replace(",", ",,")


def load(path: Path, address: int) -> list[str]:
    return ["-device", f"loader,file={escape(path)},addr={address:#x},force-raw=on"]


@dataclass
class Core:
    fate: str = "waits"
    mode: str = "secure"
    release: tuple[int, int, int] = (0, 0, 0)  # for a held core: address, mask and value


@dataclass
class StandIn:
    """What the hardware does. What squib is told of it is in the tree alone."""
    cpu: str = "cortex-a15"
    cores: int = 4
    machine: str = MACHINE
    boot_core: int = 0
    window: int = SQU
    protocol: str = "trampoline"
    sleeps_in_wfi: bool = False
    late_ms: int = 2000
    image_address: int = 0x42000000
    r2: int = 0x41000000
    core: list[Core] = field(default_factory=lambda: [Core() for _ in range(MAX_CORES)])

    def options(self) -> list[str]:
        return machine_options(self.machine, self.cpu, self.cores, "3G")

    def tree_source(self, folder: Path) -> str:
        source = generated_tree(self.options(), folder) + BOARD_NODES
        if self.protocol != "trampoline":
            source += f'&smpboot {{ squib,protocol = "{self.protocol}"; }};\n'
        return source

    def rom(self, template: bytes) -> bytes:
        words = [self.image_address, self.r2, self.boot_core, self.window,
                 self.protocol == "mailbox", self.sleeps_in_wfi, self.late_ms]
        for core in self.core:
            words += [FATES[core.fate], MODES[core.mode], *core.release]
        rom = bytearray(template)
        struct.pack_into(f"<{len(words)}I", rom, ROM_SETTINGS_OFFSET, *words)
        return bytes(rom)

    def command(self, folder: Path, rom_template: Path, image: Path, tree: bytes) -> list[str]:
        """`tree` is what r2 points to, and may be empty."""
        (folder / "rom.bin").write_bytes(self.rom(rom_template.read_bytes()))
        (folder / "r2.bin").write_bytes(tree)
        return [*self.options(), "-bios", str(folder / "rom.bin"),
                *load(folder / "rom.bin", ROM_IN_RAM), *load(image, self.image_address),
                *(load(folder / "r2.bin", self.r2) if tree else [])]
