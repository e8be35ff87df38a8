#include "boot/cores/handoff.h"
#include "arch/page_table.h"
#include "boot/plan/plan.h"
#include "boot/image.h"
#include "unit.h"

static struct span_list ram;

static struct plan_request usual_request(uint32_t base, uint64_t size)
{
    ram = (struct span_list){1, {span_at_64(base, size)}};
    return (struct plan_request){
        .ram = &ram,
        .stage = span_at_64(0x1000, STAGE_FOOTPRINT),
        .kernel.source = span_at_64(0x100000, 5 * MIB),
        .unpacking = {0x203000, 22 * MIB, true},
        .tree.source = span_at_64(0, 20000),
        .resident_size = 0x2000,
        .tables_size = sizeof(struct page_table),
    };
}

TEST(the_usual_plan_follows_linuxs_advice)
{
    struct plan_request request = usual_request(0x80000000, 2048ULL * MIB);
    struct plan plan;

    request.initrd.source = span_at_64(0x800000, 100);
    CHECK(!plan_make(&plan, &request));
    EQUAL(plan.kernel.start, 0x82000000);
    EQUAL(plan.initrd.start, 0x88000000);
    EQUAL(plan.tree.start, 0x88001000);
}

TEST(a_reservation_in_the_unpacking_area_moves_the_kernel_to_the_next_window)
{
    struct plan_request request = usual_request(0, 512ULL * MIB);
    struct plan plan;

    span_list_add(&request.reserved, span_at_64(0, 0x1000));
    CHECK(!plan_make(&plan, &request));
    EQUAL(plan.unpack.start, 0);
    span_list_add(&request.reserved, span_at_64(8ULL * MIB, 1));
    CHECK(!plan_make(&plan, &request));
    EQUAL(plan.unpack.start, 128 * MIB);
    ram.span[0].end = 128 * MIB;
    SAYS(plan_make(&plan, &request), "no room for the kernel");
}

TEST(a_guessed_unpacking_area_that_is_not_free_is_only_a_doubt)
{
    struct plan_request request = usual_request(0, 512ULL * MIB);
    struct plan plan;

    request.unpacking.stated = false;
    CHECK(!plan_make(&plan, &request) && !plan.unpack_in_doubt);
    span_list_add(&request.reserved, span_at(8 * MIB, 1));
    CHECK(!plan_make(&plan, &request) && plan.unpack_in_doubt);
    EQUAL(plan.unpack.start, 0);
}

TEST(small_and_oddly_placed_ram_still_gets_a_plan)
{
    struct plan_request request = usual_request(0x40100000, 40ULL * MIB);
    struct plan plan;

    CHECK(!plan_make(&plan, &request));
    EQUAL(plan.unpack.start, 0x40200000);
    request.initrd.source = span_at_64(0x800000, 30ULL * MIB);
    SAYS(plan_make(&plan, &request), "no room for the initrd");
    ram.count = 0;
    SAYS(plan_make(&plan, &request), "no RAM");
}

static struct plan_request random_request(void)
{
    const uint32_t base = random_below(32) * 128 * MIB;
    struct plan_request request = usual_request(base, (64 + random_below(1000)) * (uint64_t)MIB);
    const uint32_t reach = span_size(ram.span[0]) / (1 + random_below(4));
    const struct span image =
        span_at_64((base + (uint64_t)random_below(reach)) & ~3ULL, STAGE_FOOTPRINT + 45 * MIB);

    request.stage = span_at_64(image.start, STAGE_FOOTPRINT);
    request.kernel.source = span_at_64(request.stage.end, 1 + random_below(5 * MIB));
    request.initrd.source = span_at_64(request.kernel.source.end, random_below(40 * MIB));
    request.initrd_may_stay = random_below(2);
    request.kernel.fixed = random_below(4) == 0;
    request.kernel.load = base + random_below(reach / 4096) * 4096;
    request.initrd.fixed = !request.initrd_may_stay && random_below(4) == 0;
    request.initrd.load = base + random_below(reach);
    span_list_add(&request.inputs, (struct span){request.stage.end, image.end});
    for (uint32_t count = 0; count < 5; count++)
        span_list_add(&request.inputs, span_at_64(base + (uint64_t)random_below(reach), 8000));
    /* Out of everyone's way, these only fill the planner's lists up to the limit. */
    for (uint32_t count = 0; count < BOARD_MAX_RESERVATIONS; count++)
        span_list_add(&request.reserved, span_at(base + 2 * count, 1));
    for (uint32_t count = random_below(3); count > 0; count--)
        span_list_add(&request.reserved,
                      span_at_64(base + (uint64_t)random_below(reach), random_below(4 * MIB)));
    return request;
}

static void check_plan(const struct plan_request *request, const struct plan *plan)
{
    /* The first two are moved last, and may cover the inputs. */
    const struct span parts[] = {plan->kernel,   plan->initrd, plan->tree,
                                 plan->resident, plan->tables, plan->shadow};

    EQUAL(span_size(plan->kernel), span_size(request->kernel.source));
    EQUAL(span_size(plan->initrd), span_size(request->initrd.source));
    EQUAL(plan->kernel.start / (128 * MIB), plan->unpack.start / (128 * MIB));
    CHECK(!request->kernel.fixed || plan->kernel.start == request->kernel.load);
    CHECK(plan->tree.start % 8 == 0 && plan->tables.start % 0x4000 == 0);
    CHECK(plan->tree.end - plan->unpack.start <= 760 * MIB);
    CHECK(!span_list_overlaps(&request->reserved,
                              (struct span){plan->unpack.start + 0x203000, plan->unpack.end}));
    CHECK(!span_overlaps(plan->kernel_first ? plan->kernel : plan->initrd,
                         plan->kernel_first ? request->initrd.source : request->kernel.source));
    for (uint32_t index = 0; index < 6; index++) {
        CHECK(span_size(parts[index]) == 0 || span_list_holds(&ram, parts[index]));
        CHECK(!span_list_overlaps(&request->reserved, parts[index]));
        CHECK(index == 0 || !span_overlaps(parts[index], plan->unpack));
        CHECK(index < 2 || !(span_list_overlaps(&request->inputs, parts[index]) ||
                             span_overlaps(request->stage, parts[index])));
        for (uint32_t other = 0; other < index; other++)
            CHECK(!span_overlaps(parts[index], parts[other]));
    }
}

TEST(random_layouts_get_plans_in_which_nothing_collides)
{
    uint32_t planned = 0;

    for (uint64_t seed = 0; seed < 20000; seed++) {
        random_seed(seed);
        const struct plan_request request = random_request();
        struct plan plan;

        if (span_size(request.kernel.source) != 0 && !plan_make(&plan, &request)) {
            check_plan(&request, &plan);
            planned++;
        } else if (!request.kernel.fixed && !request.initrd.fixed &&
                   span_size(request.kernel.source) != 0) {
            CHECK(span_size(ram.span[0]) < 200 * MIB ||
                  request.reserved.count != BOARD_MAX_RESERVATIONS ||
                  span_size(request.reserved.span[0]) > 1);
        }
    }
    CHECK(planned > 14000);
}

TEST(a_span_list_stays_sorted_and_loses_nothing_when_it_is_full)
{
    struct span added[200];

    for (uint64_t seed = 0; seed < 200; seed++) {
        struct span_list list = {0};

        random_seed(seed);
        for (uint32_t count = 0; count < 200; count++)
            span_list_add(&list,
                          added[count] = span_at(random_below(100000), 1 + random_below(50)));
        for (uint32_t count = 0; count < 200; count++)
            CHECK(span_list_holds(&list, added[count]));
        for (uint32_t index = 1; index < list.count; index++)
            CHECK(list.span[index - 1].end < list.span[index].start);
    }
}

TEST(a_zimages_table_gives_its_unpacked_size)
{
    uint32_t words[32] = {[9] = ZIMAGE_MAGIC,
                          [13] = 0x45454545,
                          [14] = 64,
                          [16] = 2,
                          0x1234,
                          6,
                          0x5a534c4b,
                          121,
                          0x500,
                          0x208000};
    const struct dt_value kernel = {words, sizeof words};

    memcpy((uint8_t *)words + 121, &(uint32_t){0x1000000}, 4);
    CHECK(zimage_unpacking(kernel).stated);
    EQUAL(zimage_unpacking(kernel).start, 0x203000);
    EQUAL(zimage_unpacking(kernel).end, 0x1208500);
    words[13] = 0;
    CHECK(!zimage_unpacking(kernel).stated && zimage_unpacking(kernel).end > 7 * MIB);
    words[9] = 0;
    EQUAL(zimage_unpacking(kernel).end, 0);
}

TEST(only_what_is_surely_memory_is_cached)
{
    static struct page_table table;
    const struct span_list banks = {1, {{0x40080000, 0x40500000}}};
    const struct span_list reserved = {1, {{0x40300ff0, 0x40301000}}};

    page_table_build(
        &table, &(struct page_table_request){
                    0x40104000, &banks, &reserved, {0x40000, 0x280000}, {0xd10ff020, 0xd1101000}});
    for (uint32_t section = 0; section < 4096; section++) {
        const bool cached =
            section == 1 || section == 0x401 || section == 0x402 || section == 0x404;

        if (section == 0xd10 || section == 0xd11)
            EQUAL(table.section[section], 0x40108001 + (section - 0xd10) * 0x400);
        else
            EQUAL(table.section[section], section << 20 | (cached ? 0x11c0e : 0xc12));
    }
    EQUAL(table.page[0][254], 0xd10fe033);
    EQUAL(table.page[0][255], 0xd10ff47e);
    EQUAL(table.page[1][0], 0xd110047e);
    EQUAL(table.page[1][1], 0xd1101033);
}

#define WINDOW      "w { compatible = \"marvell,pegmatite-smpboot-sram\"; reg = <0 0x20>; };"
#define FIRMWARE    "psci { compatible = \"arm,psci-0.2\"; };"
#define WISH(which) "chosen { squib,handoff = \"" which "\"; };"

TEST(the_handoff_follows_the_table)
{
    static const struct {
        const char *body;
        enum handoff secure, non_secure;
    } cases[] = {
        {"", HANDOFF_NONE, HANDOFF_NONE},
        {WINDOW, HANDOFF_MONITOR, HANDOFF_MAILBOX},
        {FIRMWARE, HANDOFF_NONE, HANDOFF_FIRMWARE},
        {WINDOW FIRMWARE, HANDOFF_MONITOR, HANDOFF_FIRMWARE},
        {WINDOW FIRMWARE WISH("none"), HANDOFF_NONE, HANDOFF_NONE},
        {WINDOW FIRMWARE WISH("window"), HANDOFF_MAILBOX, HANDOFF_MAILBOX},
        {FIRMWARE WISH("psci"), HANDOFF_MONITOR, HANDOFF_FIRMWARE},
        {WISH("window"), HANDOFF_NONE, HANDOFF_NONE},
    };
    const char *complaint;

    for (uint32_t index = 0; index < sizeof cases / sizeof cases[0]; index++) {
        const struct board *board = board_from(cases[index].body, false);

        random_seed(index);
        EQUAL(handoff_choose(board, WORLD_SECURE, false, &complaint), cases[index].secure);
        EQUAL(handoff_choose(board, WORLD_HYP, false, &complaint), cases[index].non_secure);
    }
    EQUAL(handoff_choose(board_from("", true), WORLD_SECURE, true, &complaint), HANDOFF_MONITOR);
}
