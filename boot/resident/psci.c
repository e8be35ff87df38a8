#include "psci.h"

#include "arch/cpu.h"
#include "drivers/resident/timer.h"
#include "drivers/start/psci.h"
#include "lock.h"
#include "monitor.h"

#define VERSION_1_1     0x10001
#define NO_TRUSTED_OS   2
#define CPU_OFF_WAIT_MS 2000U
#define POWER_STATE_ID  0xffffU /* the other bits ask for power-down, or for more than one core */

/* A function's number among PSCI's own. It is out of their range for any other function. */
#define NUMBER(function) ((function)-PSCI_VERSION)
#define BIT(function)    (1U << NUMBER(function))

static bool is_offered(const struct resident *state, uint32_t function)
{
    uint32_t offered = BIT(PSCI_VERSION) | BIT(PSCI_CPU_SUSPEND) | BIT(PSCI_CPU_OFF) |
                       BIT(PSCI_CPU_ON) | BIT(PSCI_AFFINITY_INFO) | BIT(PSCI_MIGRATE_INFO_TYPE) |
                       BIT(PSCI_FEATURES);

    if (state->power_off.count != 0)
        offered |= BIT(PSCI_SYSTEM_OFF);
    if (state->reset.count != 0)
        offered |= BIT(PSCI_SYSTEM_RESET);
    return function == SMCCC_VERSION || (NUMBER(function) < 32 && (offered & BIT(function)));
}

static bool has_arch_function(const struct resident *state, uint32_t function)
{
    return function == SMCCC_VERSION || function == SMCCC_ARCH_FEATURES ||
           (function == SMCCC_ARCH_WORKAROUND_1 && state->has_workaround);
}

static struct resident_core *present_core(struct resident *state, uint32_t mpidr)
{
    struct resident_core *core = resident_find_core(state, mpidr);
    return core && core->admitted && core->power != POWER_ABSENT ? core : NULL;
}

/* Only the kernel's own RAM will do, which leaves out all that is secure. */
static bool is_kernel_code(const struct resident *state, uint32_t entry)
{
    if (entry % 4 == 2 || span_has(state->own, entry))
        return false;
    for (uint32_t index = 0; index < state->bank_count; index++) {
        if (span_has(state->bank[index], entry))
            return true;
    }
    return false;
}

/* With PSCI 0.1, Linux starts a core again without asking whether it has gone off. */
static void await_cpu_off(const struct resident_core *core)
{
    struct deadline deadline = deadline_in(CPU_OFF_WAIT_MS);

    while (core->power == POWER_ON && !deadline_passed(&deadline))
        continue;
}

static int32_t cpu_on(struct resident *state, struct resident_core *self, const uint32_t *call)
{
    struct resident_core *core = present_core(state, call[1]);

    if (!core)
        return PSCI_INVALID_PARAMETERS;
    if (!is_kernel_code(state, call[2]))
        return PSCI_INVALID_ADDRESS;
    if (state->awaits_cpu_off && core != self)
        await_cpu_off(core);
    if (!lock_take(state, self))
        return PSCI_INTERNAL_FAILURE;

    const uint32_t power = core->power;
    if (power == POWER_OFF) {
        core->entry = call[2];
        core->context = call[3];
        cpu_barrier();
        core->power = POWER_PENDING;
        monitor_wake(state, core);
    }
    lock_give(self);
    return power == POWER_OFF       ? PSCI_SUCCESS
           : power == POWER_PENDING ? PSCI_ON_PENDING
                                    : PSCI_ALREADY_ON;
}

static int32_t affinity_info(struct resident *state, uint32_t mpidr, uint32_t level)
{
    const struct resident_core *core = present_core(state, mpidr);

    if (!core || level != 0)
        return PSCI_INVALID_PARAMETERS;
    const uint32_t power = core->power;
    return power == POWER_OFF       ? PSCI_AFFINITY_OFF
           : power == POWER_PENDING ? PSCI_AFFINITY_ON_PENDING
                                    : PSCI_AFFINITY_ON;
}

static int32_t cpu_suspend(uint32_t power_state)
{
    if (power_state & ~POWER_STATE_ID)
        return PSCI_INVALID_PARAMETERS;
    cpu_wait_for_interrupt();
    return PSCI_SUCCESS;
}

static int32_t system_power(const struct sequence *sequence)
{
    if (sequence->count == 0)
        return PSCI_NOT_SUPPORTED;
    sequence_run(sequence);
    return PSCI_INTERNAL_FAILURE;
}

int32_t psci_serve(struct resident *state, struct resident_core *self, const uint32_t *call)
{
    switch (call[0]) {
    case SMCCC_VERSION:
    case PSCI_VERSION:
        return VERSION_1_1;
    case SMCCC_ARCH_FEATURES:
        return has_arch_function(state, call[1]) ? PSCI_SUCCESS : PSCI_NOT_SUPPORTED;
    case SMCCC_ARCH_WORKAROUND_1:
        if (!state->has_workaround)
            return PSCI_NOT_SUPPORTED;
        predictor_empty();
        return PSCI_SUCCESS;
    case PSCI_FEATURES:
        return is_offered(state, call[1]) ? PSCI_SUCCESS : PSCI_NOT_SUPPORTED;
    case PSCI_CPU_SUSPEND:
        return cpu_suspend(call[1]);
    case PSCI_CPU_OFF:
        monitor_core_off(state, self);
    case PSCI_CPU_ON:
        return cpu_on(state, self, call);
    case PSCI_AFFINITY_INFO:
        return affinity_info(state, call[1], call[2]);
    case PSCI_MIGRATE_INFO_TYPE:
        return NO_TRUSTED_OS;
    case PSCI_SYSTEM_OFF:
        return system_power(&state->power_off);
    case PSCI_SYSTEM_RESET:
        return system_power(&state->reset);
    default:
        return PSCI_NOT_SUPPORTED;
    }
}
