/* Which UART is the console, and with which line settings. */
#include "board.h"

#include "fdt/hash.h"

#include <string.h>

#define MAX_ALIAS_LENGTH 31U

static uint32_t length_before_options(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? (uint32_t)(colon - name) : (uint32_t)strlen(name);
}

static const char *resolve_alias(const struct board *board, const char *name)
{
    char alias[MAX_ALIAS_LENGTH + 1] = {0};
    uint32_t length = length_before_options(name);

    if (name[0] == '/')
        return name;
    memcpy(alias, name, length <= MAX_ALIAS_LENGTH ? length : 0);
    return dt_get_string(&board->tree, board->aliases, alias);
}

static struct device uart_at(const struct board *board, const char *path)
{
    uint32_t crc = path ? hash_crc32(0, path, length_before_options(path)) : 0;
    struct dt_walk walk;

    for (const struct device *device = board->cached;
         path && device < board->cached + board->cached_count; device++) {
        if (device_role(device->kind) == ROLE_CONSOLE && device->path_crc == crc)
            return *device;
    }
    if (!path || !dt_walk_to_path(&walk, &board->tree, path))
        return (struct device){.problem = "has no such node", .blame = DT_NO_NODE};

    enum device_kind kind = device_kind_of(&walk);
    if (device_role(kind) != ROLE_CONSOLE)
        return (struct device){.problem = "is no UART that squib knows", .blame = walk.node};
    if (!dt_walk_enabled(&walk, board->secure))
        return (struct device){.problem = "is disabled", .blame = walk.node};
    return device_at(&walk, kind, 1, board->quirks);
}

/* The options are written as in "115200n8". */
static void read_options(struct board_console *console, const char *options)
{
    for (; *options >= '0' && *options <= '9'; options++)
        console->baud = console->baud * 10 + (uint32_t)(*options - '0');
    if (*options == 'n' || *options == 'o' || *options == 'e')
        console->parity = *options++;
    if (*options >= '5' && *options <= '8')
        console->data_bits = (uint32_t)(*options - '0');
}

static bool try_name(const struct board *board, struct board_console *console, const char *name)
{
    const char *options = strchr(name, ':');
    struct device device = uart_at(board, resolve_alias(board, name));

    if (device.problem && !console->passed_over) {
        console->passed_over = name;
        console->why = (struct problem){device.blame, device.problem};
    }
    if (device.problem)
        return false;
    console->device = device;
    if (options)
        read_options(console, options + 1);
    return true;
}

struct board_console board_find_console(const struct board *board)
{
    struct board_console console = {.parity = 'n', .data_bits = 8};
    const char *name = dt_get_string(&board->tree, board->chosen, "stdout-path");

    if (!name)
        name = dt_get_string(&board->tree, board->chosen, "linux,stdout-path");
    if (name && try_name(board, &console, name))
        return console;
    if (resolve_alias(board, "serial0") && try_name(board, &console, "serial0"))
        return console;
    if (!board->device[ROLE_CONSOLE].problem)
        console.device = board->device[ROLE_CONSOLE];
    return console;
}
