/* PSCI's state changes, with threads for cores. */
#include "boot/resident/monitor.h"

#include "boot/resident/lock.h"
#include "boot/resident/psci.h"
#include "drivers/start/psci.h"
#include "model.h"
#include "unit.h"

#include <pthread.h>
#include <stdlib.h>

#define CORES  4U
#define ROUNDS 3000U

static struct resident *state;
static uint32_t wakes;
static pthread_barrier_t gate;
static int32_t results[CORES];

void monitor_wake(const struct resident *whole, const struct resident_core *core)
{
    CHECK(whole == state && core->power == POWER_PENDING);
    wakes++;
}

void monitor_core_off(struct resident *whole, struct resident_core *self)
{
    (void)whole, (void)self;
    abort();
}

static uint32_t predictor_emptied;

void predictor_empty(void)
{
    predictor_emptied++;
}

static int32_t call_on(uint32_t core, uint32_t function, uint32_t first, uint32_t second,
                       uint32_t third)
{
    return psci_serve(state, &state->core[core],
                      (const uint32_t[]){function, first, second, third});
}

/* The last core is off. */
static void set_up(void)
{
    state = calloc(1, sizeof *state + CORES * sizeof(struct resident_core));
    state->core_count = CORES;
    state->bank_count = 1;
    state->bank[0] = (struct span){0, 0x10000};
    state->own = (struct span){0x8000, 0xa000};
    for (uint32_t core = 0; core < CORES; core++) {
        state->core[core].mpidr = core << 16;
        state->core[core].admitted = true;
        state->core[core].power = core < CORES - 1 ? POWER_ON : POWER_OFF;
    }
}

TEST(a_started_core_is_pending_until_it_runs)
{
    set_up();
    EQUAL(call_on(0, PSCI_CPU_ON, 0x30000, 0x8001, 0), PSCI_INVALID_ADDRESS);
    EQUAL(call_on(0, PSCI_CPU_ON, 0x30000, 0x10000, 0), PSCI_INVALID_ADDRESS);
    EQUAL(call_on(0, PSCI_CPU_ON, 0x30000, 0, 7), PSCI_SUCCESS);
    EQUAL(call_on(1, PSCI_AFFINITY_INFO, 0x30000, 0, 0), PSCI_AFFINITY_ON_PENDING);
    EQUAL(call_on(1, PSCI_CPU_ON, 0x30000, 4, 8), PSCI_ON_PENDING);
    CHECK(state->core[3].entry == 0 && state->core[3].context == 7 && wakes == 1);
}

TEST(a_core_that_was_left_out_does_not_exist)
{
    set_up();
    state->core[3].admitted = false;
    EQUAL(call_on(0, PSCI_CPU_ON, 0x30000, 0, 0), PSCI_INVALID_PARAMETERS);
    EQUAL(call_on(0, PSCI_AFFINITY_INFO, 0x30000, 0, 0), PSCI_INVALID_PARAMETERS);
}

TEST(a_core_that_dies_with_the_lock_does_not_hang_the_others)
{
    set_up();
    model.counter_step = 1000000;
    CHECK(lock_take(state, &state->core[1]));
    EQUAL(call_on(0, PSCI_CPU_ON, 0x30000, 0, 0), PSCI_INTERNAL_FAILURE);
    lock_give(&state->core[1]);
    EQUAL(call_on(2, PSCI_CPU_ON, 0x30000, 0, 0), PSCI_SUCCESS);
}

TEST(the_spectre_workaround_is_offered_only_where_it_is_needed)
{
    set_up();
    EQUAL(call_on(0, SMCCC_ARCH_FEATURES, SMCCC_ARCH_WORKAROUND_1, 0, 0), PSCI_NOT_SUPPORTED);
    EQUAL(call_on(0, SMCCC_ARCH_WORKAROUND_1, 0, 0, 0), PSCI_NOT_SUPPORTED);
    state->has_workaround = true;
    EQUAL(call_on(0, SMCCC_ARCH_FEATURES, SMCCC_ARCH_WORKAROUND_1, 0, 0), PSCI_SUCCESS);
    EQUAL(call_on(0, SMCCC_ARCH_WORKAROUND_1, 0, 0, 0), PSCI_SUCCESS);
    EQUAL(predictor_emptied, 1);
}

static void *go_off_late(void *unused)
{
    while (__atomic_load_n(&model.counter_reads, __ATOMIC_SEQ_CST) < 100)
        cpu_relax();
    state->core[1].power = POWER_OFF;
    return unused;
}

TEST(with_psci_0_1_cpu_on_waits_for_a_core_that_is_going_off)
{
    pthread_t thread;

    set_up();
    state->awaits_cpu_off = true;
    pthread_create(&thread, NULL, go_off_late, NULL);
    EQUAL(call_on(0, PSCI_CPU_ON, 0x10000, 0, 0), PSCI_SUCCESS);
    pthread_join(thread, NULL);
    model.counter_step = 1000000;
    EQUAL(call_on(0, PSCI_CPU_ON, 0x20000, 0, 0), PSCI_ALREADY_ON);
}

static void *race(void *result)
{
    const uint32_t core = (uint32_t)((int32_t *)result - results);

    for (uint32_t round = 0; round < ROUNDS; round++) {
        pthread_barrier_wait(&gate);
        results[core] = call_on(core, PSCI_CPU_ON, 0x30000, 4 * core, core);
        if (pthread_barrier_wait(&gate) == 0)
            continue;
        EQUAL(wakes, round + 1);
        for (uint32_t each = 0; each < CORES - 1; each++)
            EQUAL(results[each], each == state->core[3].context ? PSCI_SUCCESS : PSCI_ON_PENDING);
        EQUAL(state->core[3].entry, 4 * state->core[3].context);
        state->core[3].power = POWER_OFF;
    }
    return NULL;
}

TEST(of_racing_callers_exactly_one_wins)
{
    pthread_t threads[CORES - 1];

    set_up();
    pthread_barrier_init(&gate, NULL, CORES - 1);
    for (uint32_t core = 0; core < CORES - 1; core++)
        pthread_create(&threads[core], NULL, race, &results[core]);
    for (uint32_t core = 0; core < CORES - 1; core++)
        pthread_join(threads[core], NULL);
    EQUAL(wakes, ROUNDS);
}
