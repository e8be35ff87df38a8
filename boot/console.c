#include "console.h"

#include "cpu.h"
#include "drivers/timer.h"
#include "drivers/uart.h"

static struct uart uart;
static uint8_t backlog[1024];
static uint32_t backlog_size;

bool console_is_open(void)
{
    return uart.driver != NULL;
}

void console_put(uint8_t byte)
{
    /* A UART that stops taking bytes is dropped, so that it delays the boot only once. */
    if (console_is_open() && !uart_put(&uart, byte))
        uart.driver = NULL;
    if (!console_is_open() && backlog_size < sizeof backlog)
        backlog[backlog_size++] = byte;
}

int32_t console_get(uint32_t timeout_ms)
{
    return console_is_open() ? uart_get(&uart, timeout_ms) : -1;
}

void console_drain(void)
{
    if (console_is_open())
        uart_drain(&uart);
}

void console_open(const struct board *board)
{
    struct board_console console = board_find_console(board);
    struct uart opened;

    if (console.passed_over)
        say_problem(console.passed_over, &board->tree, console.why);
    if (console.device.kind == DEVICE_UNKNOWN)
        return;
    const char *cause = uart_open(&opened, board, &console);
    if (cause) {
        say_problem("console", &board->tree, (struct problem){console.device.node, cause});
        /* The first known UART is better than none. */
        console = (struct board_console){
            .device = board->device[ROLE_CONSOLE], .data_bits = 8, .parity = 'n'};
        if (console.device.kind == DEVICE_UNKNOWN || console.device.problem ||
            uart_open(&opened, board, &console))
            return;
    }
    uart = opened;
    for (uint32_t sent = 0; sent < backlog_size && console_is_open(); sent++)
        console_put(backlog[sent]);
    backlog_size = 0;
    say("console %s at 0x%08x", dt_name(&board->tree, console.device.node), uart.base);
}

void halt(void)
{
    say("halted");
    for (;;)
        cpu_wait_for_interrupt();
}
