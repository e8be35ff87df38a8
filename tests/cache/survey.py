"""Takes each single barrier and operation out of the traces in turn, and lists those not missed."""
import contextlib
import tempfile
from pathlib import Path

from recording import ADDR2LINE, ELF, instructions
from scenarios import SCENARIOS, record, replay
from support import Workshop, run

SETTINGS = {"SCTLR", "HSCTLR", "SCR", "TTBR0", "CSSELR", "L2ACTLR", "CPUACTLR"}


def main():
    sites = {offset: kind for kind, offset, _ in instructions() if kind not in SETTINGS}
    unnoticed = dict(sites)
    for scenario in SCENARIOS.values():
        with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as cleanup:
            shop = Workshop(Path(folder), cleanup)
            boot = scenario(shop)
            recording = record(shop, boot)
        places = [(event, recording.offset(event.pc)) for event in recording.events]
        for offset in unnoticed.keys() & {place for _, place in places}:
            events = [event for event, place in places if place != offset]
            if next(replay(boot, recording, events), None):
                del unnoticed[offset]
    for offset, kind in unnoticed.items():
        functions = run(ADDR2LINE, "-f", "-i", "-e", ELF, hex(offset)).out.splitlines()[::2]
        print(f"{offset:#07x} {kind:<12} {' < '.join(functions[:3])}")
    print(f"{len(unnoticed)} of {len(sites)} can be taken out unnoticed")


if __name__ == "__main__":
    main()
