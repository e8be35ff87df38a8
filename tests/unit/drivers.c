/* What drivers write to registers, which QEMU mostly does not judge. */
#include "arch/cpu.h"
#include "drivers/resident/gic.h"
#include "drivers/resident/gpio_power.h"
#include "drivers/start/start.h"
#include "drivers/resident/timer.h"
#include "drivers/serial/uart.h"
#include "unit.h"

#define UART(options, properties)                                                                  \
    "chosen { stdout-path = \"/uart" options "\"; }; uart { reg = <0x1000 0x100>;" properties "};"

static void expect_writes(const uint32_t (*wanted)[2], uint32_t count, uint32_t width)
{
    EQUAL(model.write_count, count);
    for (uint32_t index = 0; index < count; index++) {
        EQUAL(model.write[index].address, wanted[index][0]);
        EQUAL(model.write[index].value, wanted[index][1]);
        EQUAL(model.write[index].width, width);
    }
    model.write_count = 0;
}
#define WRITES(width, ...)                                                                         \
    expect_writes((const uint32_t[][2]){__VA_ARGS__},                                              \
                  sizeof((const uint32_t[][2]){__VA_ARGS__}) / 8, width)

static const char *open_uart(struct uart *uart, const char *body)
{
    const struct board *board = board_from(body, false);
    struct board_console console;

    CHECK(board_find_console(&console, board, CONSOLE_STDOUT_PATH) && !console.device.problem);
    return uart_open(uart, board, &console);
}

TEST(a_pl011_gets_its_divisor_and_line_while_it_is_off)
{
    struct uart uart;

    CHECK(!open_uart(
        &uart,
        UART(
            ":115200e7",
            "compatible = \"arm,pl011\"; clocks = <&c>;") "c: c { compatible = \"fixed-clock\"; clock-frequency = <24000000>; };"));
    WRITES(4, {0x1030, 0}, {0x1024, 13}, {0x1028, 1}, {0x102c, 0x56}, {0x1030, 0x301});
    CHECK(!open_uart(&uart, UART("", "compatible = \"arm,pl011\";")));
    WRITES(4, {0x1030, 0x301});
}

TEST(a_16550_honours_shift_and_width)
{
    struct uart uart;

    model_preset(0x1005, 0x60);
    CHECK(!open_uart(&uart,
                     UART(":9600", "compatible = \"ns16550a\"; clock-frequency = <1843200>;")));
    CHECK(uart_put(&uart, 'x'));
    WRITES(1, {0x1003, 0x80}, {0x1000, 12}, {0x1001, 0}, {0x1003, 3}, {0x1002, 1}, {0x1000, 'x'});

    model_preset(0x1006, 3);
    model_preset(0x100a, 0x61);
    CHECK(!open_uart(&uart,
                     UART("", "compatible = \"ns16550\"; reg-shift = <1>; reg-io-width = <2>;")));
    CHECK(uart_put(&uart, 'y'));
    WRITES(2, {0x1000, 'y'});
    EQUAL(uart_get(&uart, 1), 'y');
    model_preset(0x1043, 3);
    model_preset(0x1045, 0x60);
    CHECK(!open_uart(&uart, UART("", "compatible = \"ns8250\"; reg-offset = <0x40>;")));
    CHECK(uart_put(&uart, 'z'));
    WRITES(1, {0x1040, 'z'});
    SAYS(open_uart(&uart, UART("", "compatible = \"ns16550\"; reg-io-width = <4>;")),
         "bad reg-shift");
}

TEST(a_pxa_uart_keeps_its_unit_enabled_and_its_speed)
{
    struct uart uart;

    model_preset(0x1004, 0x41);
    model_preset(0x1014, 0x60);
    CHECK(!open_uart(&uart, UART(":115200n8", "compatible = \"mrvl,mmp-uart\"; reg-shift = <0>;")));
    WRITES(4, {0x100c, 3}, {0x1008, 1}, {0x1004, 0x41});
}

TEST(the_window_gets_its_first_word_last_and_after_a_barrier)
{
    const struct board *board = board_from(
        "w { compatible = \"marvell,pegmatite-smpboot-sram\"; reg = <0 0x20>; };", false);
    struct starter starter = {
        .tree = &board->tree, .device = &board->device[ROLE_STARTER], .entry = 0x1234};

    model_preset(8, 0x77);
    CHECK(!window_method.open(&starter));
    CHECK(model.write[3].after_barrier);
    WRITES(4, {0, 0}, {8, 0x1234}, {4, 0xe51ff004}, {0, 0xe320f000});
    window_method.close(&starter, true);
    WRITES(4, {0, 0}, {8, 0x77}, {4, 0}, {0, 0});
}

TEST(every_shared_interrupt_goes_to_group_1)
{
    model_preset(0x1004, 2);
    gic_open_distributor(&(struct gic){.cpu_interface = 0x2000, .distributor = 0x1000});
    EQUAL(mmio_read(0x1084) & mmio_read(0x1088), UINT32_MAX);
    EQUAL(mmio_read(0x108c), 0);
    EQUAL(mmio_read(0x145c) & 0x80808080, 0x80808080);
    EQUAL(mmio_read(0x1000), 3);
}

TEST(an_active_low_power_line_is_driven_low_and_the_wait_ends)
{
    struct gpio_line line;

    model.counter_step = 1000000;
    model_preset(0x1400, 1);
    CHECK(
        !gpio_power_open(&line,
                         board_from("off { compatible = \"gpio-poweroff\"; gpios = <&g 3 1>; };"
                                    "g: g { compatible = \"arm,pl061\"; reg = <0x1000 0x1000>; };",
                                    true),
                         ROLE_POWER_OFF)
             .cause);
    gpio_power_trigger(&line);
    WRITES(4, {0x1400, 9}, {0x1020, 0}, {0x1020, UINT32_MAX}, {0x1020, 0});
}

TEST(a_wait_ends_whether_the_counter_runs_wraps_or_stands_still)
{
    static const struct {
        uint32_t hz, step, milliseconds, polls;
    } cases[] = {{0, 1001, 50, 50}, {1000000000, 1U << 30, 10000, 10}, {0, 0, 3, 3 * 4096}};

    for (uint32_t index = 0; index < 3; index++) {
        model = (struct model){.counter_step = cases[index].step};
        timer_open(cases[index].hz);
        timer_delay(cases[index].milliseconds);
        EQUAL(model.counter_reads - 1, cases[index].polls);
    }
}
