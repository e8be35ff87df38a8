/* Which UART is the console, and with which line settings. */
#include "board.h"

#include <string.h>

#define MAX_ALIAS_LENGTH 31U

static uint32_t length_before_options(const char *name)
{
    uint32_t length = 0;

    while (name[length] != '\0' && name[length] != ':')
        length++;
    return length;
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

static const char *stdout_path(const struct board *board)
{
    const char *name = dt_get_string(&board->tree, board->chosen, "stdout-path");
    return name ? name : dt_get_string(&board->tree, board->chosen, "linux,stdout-path");
}

bool board_find_console(struct board_console *console, const struct board *board,
                        enum console_source source)
{
    *console = (struct board_console){.name = "console", .parity = 'n', .data_bits = 8};
    if (source == CONSOLE_FIRST_KNOWN) {
        console->device = board->device[ROLE_CONSOLE];
        return console->device.driver != NULL;
    }
    console->name = source == CONSOLE_SERIAL0 ? "serial0" : stdout_path(board);
    if (!console->name)
        return false;

    const char *options = console->name + length_before_options(console->name);
    const char *path = resolve_alias(board, console->name);
    if (*options == ':')
        read_options(console, options + 1);
    /* A name that is neither path nor alias fails as a path. */
    board_uart_by_path(&console->device, board, path ? path : "",
                       path ? length_before_options(path) : 0);
    return path || source == CONSOLE_STDOUT_PATH;
}
