#include "uart.h"

#include "drivers/resident/timer.h"

/* Enough for a full 64-byte FIFO at 1200 baud. */
#define TIMEOUT_MS 1000U

static const struct uart_driver *const drivers[] = {
    [DEVICE_PL011] = &pl011_driver,
    [DEVICE_NS16550] = &ns16550_driver,
    [DEVICE_PXA_UART] = &ns16550_driver,
};

const char *uart_open(struct uart *uart, const struct board *board,
                      const struct board_console *console)
{
    *uart = (struct uart){.driver = drivers[console->device.kind], .base = console->device.base[0]};
    return uart->driver->open(uart, board, console);
}

bool uart_put(const struct uart *uart, uint8_t byte)
{
    if (uart->driver->try_put(uart, byte))
        return true;
    for (struct deadline deadline = deadline_in(TIMEOUT_MS); !deadline_passed(&deadline);) {
        if (uart->driver->try_put(uart, byte))
            return true;
    }
    return uart->driver->try_put(uart, byte);
}

int32_t uart_get(const struct uart *uart, uint32_t timeout_ms)
{
    for (struct deadline deadline = deadline_in(timeout_ms); !deadline_passed(&deadline);) {
        int32_t byte = uart->driver->try_get(uart);
        if (byte >= 0)
            return byte;
    }
    return uart->driver->try_get(uart);
}

void uart_drain(const struct uart *uart)
{
    struct deadline deadline = deadline_in(TIMEOUT_MS);

    while (!uart->driver->is_idle(uart) && !deadline_passed(&deadline))
        continue;
}

uint32_t uart_clock(const struct board *board, dt_node node)
{
    uint32_t hz = dt_get_cell(&board->tree, node, "clock-frequency", 0);

    struct device clock;

    if (hz != 0)
        return hz;
    board_device_by_phandle(&clock, board, dt_get_cell(&board->tree, node, "clocks", 0), 0);
    return clock.kind == DEVICE_FIXED_CLOCK
               ? dt_get_cell(&board->tree, clock.node, "clock-frequency", 0)
               : 0;
}
