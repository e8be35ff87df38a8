/* Finding the console that a board names, or the next best. */
#include "console.h"

#include "line.h"

static bool try_console(const struct board *board, enum console_source source, bool quiet)
{
    struct board_console console;
    struct uart opened;

    if (!board_find_console(&console, board, source))
        return false;
    struct problem problem = {console.device.blame, console.device.problem};
    if (!problem.cause)
        problem = (struct problem){console.device.node, uart_open(&opened, board, &console)};
    if (problem.cause) {
        say_problem(console.name, &board->tree, problem);
        return false;
    }
    line_attach(&opened, quiet);
    say("console %s at 0x%08x", dt_name(&board->tree, console.device.node), opened.base);
    if (console.device.overhangs)
        say_overhang(&board->tree, console.device.node);
    return true;
}

void console_open(const struct board *board, bool quiet)
{
    enum console_source source = CONSOLE_STDOUT_PATH;

    while (source < CONSOLE_SOURCE_COUNT && !try_console(board, source, quiet))
        source++;
}
