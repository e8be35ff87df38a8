"""The worst data cache that the architecture allows, as all cores share it.

A line that any core maps as cacheable may be fetched at any time. A dirty line may be written
back at any time, or never. Each method yields the faults that it finds.
"""
LINE = 64
RAM_START = 0x40000000


class DataCache:
    def __init__(self, holds_loaders_lines):
        self.holds_loaders_lines = holds_loaders_lines  # clean ones, of any RAM
        self.dropped = set()  # those of the loader's that are gone for certain
        self.held = set()  # what may have been fetched since the trace began
        self.dirty = {}  # by line, the words that memory may lack
        self.stale = set()  # lines that memory has moved on from

    def may_hold(self, line):
        return line in self.held or (
            self.holds_loaders_lines and line >= RAM_START // LINE and line not in self.dropped)

    def read(self, address, cached):
        line = address // LINE
        if cached and line in self.stale:
            yield "a cached read could see stale data"
        if not cached and address in self.dirty.get(line, ()):
            yield "an uncached read could see stale data"

    def write(self, address, cached):
        line = address // LINE
        if cached:
            if line in self.stale:
                yield "a cached write could bring back a stale line"
            self.dirty.setdefault(line, set()).add(address)
        elif line in self.dirty:
            yield "an older dirty line could overwrite an uncached write"
        elif self.may_hold(line):
            self.stale.add(line)

    def flush(self, line, is_cacheable):
        self.dirty.pop(line, None)
        self.stale.discard(line)
        self.dropped.add(line)
        if not is_cacheable:
            self.held.discard(line)

    def hand_over(self, spans):
        """A kernel reads and writes with its cache off at first, and then turns it on."""
        if self.dirty:
            yield "the kernel is entered with dirty lines", min(self.dirty) * LINE
        elif self.held:
            yield "the kernel is entered with lines that its writes will outdate", min(
                self.held) * LINE
        for line in sorted(self.stale):
            if any(span.start < (line + 1) * LINE and line * LINE < span.stop for span in spans):
                yield "the kernel could see stale data", line * LINE


def cacheable_lines(word_at, table):
    """Walks short descriptors. Returns the lines that they map as cacheable, and their own."""
    lines, descriptors = set(), list(range(table, table + 4 * 4096, 4))
    for first in map(word_at, descriptors[:]):
        if first & 3 == 1:
            pages = range(first & ~0x3ff, (first & ~0x3ff) + 4 * 256, 4)
            descriptors += pages
            blocks = [(word_at(page), 1 << 12) for page in pages]
        else:
            blocks = [(first, 1 << 20)]
        for descriptor, size in blocks:
            if descriptor & 2 and descriptor & 8:
                start = descriptor & -size
                lines.update(range(start // LINE, (start + size) // LINE))
    return lines, descriptors
