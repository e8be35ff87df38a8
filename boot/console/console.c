#include "console.h"

#include "arch/cpu.h"
#include "drivers/resident/timer.h"
#include "drivers/serial/uart.h"

static struct uart uart;
static uint8_t backlog[1024];
static uint32_t backlog_size;

bool console_is_open(void)
{
    return uart.operations != NULL;
}

void console_put(uint8_t byte)
{
    /* A UART that stops taking bytes is dropped, so that it delays the boot only once. */
    if (console_is_open() && !uart_put(&uart, byte))
        uart.operations = NULL;
    if (!console_is_open() && backlog_size < sizeof backlog)
        backlog[backlog_size++] = byte;
}

int32_t console_get(uint32_t timeout_ms)
{
    struct deadline deadline = deadline_in(timeout_ms);
    int32_t byte = -1;

    while (console_is_open() && (byte = uart_try_get(&uart)) < 0 && !deadline_passed(&deadline))
        continue;
    return byte;
}

void console_drain(void)
{
    if (console_is_open())
        uart_drain(&uart);
}

static bool try_console(const struct board *board, enum console_source source)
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
    uart = opened;
    for (uint32_t sent = 0; sent < backlog_size && console_is_open(); sent++)
        console_put(backlog[sent]);
    backlog_size = 0;
    say("console %s at 0x%08x", dt_name(&board->tree, console.device.node), uart.base);
    if (console.device.overhangs)
        say_overhang(&board->tree, console.device.node);
    return true;
}

void console_open(const struct board *board)
{
    enum console_source source = CONSOLE_STDOUT_PATH;

    while (source < CONSOLE_SOURCE_COUNT && !try_console(board, source))
        source++;
}

void halt(void)
{
    say("halted");
    for (;;)
        cpu_wait_for_interrupt();
}
