#include "value.h"

#include <string.h>

extern uint64_t dt_number(const fdt32_t *cells, uint32_t count);

uint32_t dt_cell(struct dt_value value, uint32_t index, uint32_t fallback)
{
    const fdt32_t *cells = value.data;
    return index < value.size / 4 ? fdt32_to_cpu(cells[index]) : fallback;
}

const char *dt_string(struct dt_value value)
{
    const char *text = value.data;
    return value.size != 0 && text[value.size - 1] == '\0' ? text : NULL;
}

const char *dt_next_string(struct dt_value list, const char *previous)
{
    const char *next = previous + strlen(previous) + 1;
    return next < (const char *)list.data + list.size ? next : NULL;
}

bool dt_string_is(struct dt_value value, const char *text)
{
    const char *first = dt_string(value);
    return first && strcmp(first, text) == 0;
}

int32_t dt_string_index(struct dt_value list, const char *text)
{
    int32_t index = 0;
    for (const char *each = dt_string(list); each; each = dt_next_string(list, each), index++) {
        if (strcmp(each, text) == 0)
            return index;
    }
    return -1;
}
