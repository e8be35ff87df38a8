#include "arch/cpu.h"
#include "unit.h"

#include <stdatomic.h>

struct model model;

static struct model_write registers[1000];
static uint32_t register_count;
static _Thread_local bool barrier_since_write;
static _Thread_local uint32_t count;

static uint32_t *register_at(uint32_t address)
{
    uint32_t index = 0;

    while (index < register_count && registers[index].address != address)
        index++;
    register_count += index == register_count;
    registers[index].address = address;
    return &registers[index].value;
}

void model_preset(uint32_t address, uint32_t value)
{
    *register_at(address) = value;
}

uint32_t mmio_read_sized(uint32_t address, uint32_t width)
{
    EQUAL(address % width, 0);
    return *register_at(address);
}

void mmio_write_sized(uint32_t address, uint32_t width, uint32_t value)
{
    EQUAL(address % width, 0);
    model.write[model.write_count++] =
        (struct model_write){address, width, value, barrier_since_write};
    barrier_since_write = false;
    model_preset(address, value);
}

/* Yielding here lets other threads in at the very places where order matters. */
void cpu_barrier(void)
{
    atomic_thread_fence(memory_order_seq_cst);
    barrier_since_write = true;
    sched_yield();
}

uint32_t cpu_counter(void)
{
    model.counter_reads++;
    return count += model.counter_step;
}
