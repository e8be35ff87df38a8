#include "readable.h"

#include "cpu.h"
#include "span.h"

uint32_t readable_size(uint32_t address, uint32_t size)
{
    if (probe_read(address, 4) != 0)
        return 0;
    size = span_size(span_at(address, size));
    while (size > 4 && probe_read((address + size - 1) & ~3U, 4) != 0)
        size /= 2;
    return size;
}
