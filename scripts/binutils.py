"""Reads a linked image through the cross toolchain's binutils."""
import os
import re
import subprocess
import sys


def run(tool: str, *arguments: str) -> str:
    command = [os.environ.get("CROSS_COMPILE", "arm-none-eabi-") + tool, *arguments]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def symbols(elf: str) -> dict[str, int]:
    rows = (line.split() for line in run("nm", elf).splitlines())
    return {row[2]: int(row[0], 16) for row in rows if len(row) == 3}


def absolute_words(elf: str) -> list[int]:
    """Where the image holds an address. It must be linked with --emit-relocs."""
    listing = run("objdump", "-r", "-j.header", "-j.resident", "-j.text", "-j.rodata", elf)
    starts = dict(re.findall(r"\d+ (\.\w+) +\w{8} +(\w{8})", run("objdump", "-h", elf)))
    words = []
    for block in listing.split("RELOCATION RECORDS FOR [")[1:]:
        start = int(starts[block[:block.index("]")]], 16)
        for offset, kind in re.findall(r"^(\w{8}) R_ARM_(\w+)", block, re.MULTILINE):
            if kind == "ABS32":
                words.append(start + int(offset, 16))
            elif not re.search("CALL|JUMP|REL32|V4BX|NONE", kind):
                sys.exit(f"{elf}: the stage cannot apply a relocation of the type {kind}")
    return sorted(words)
