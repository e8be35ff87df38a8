/* Stands in for boot/cpu.h, so that drivers and PSCI run on the host. */
#ifndef SQUIB_TESTS_MODEL_CPU_H
#define SQUIB_TESTS_MODEL_CPU_H

#include <sched.h>
#include <stdbool.h>
#include <stdint.h>

/* A register reads as what was last written to it. Writes are logged, except by model_preset(). */
struct model {
    uint32_t counter_step; /* per read; 0 for a counter that stands still */
    uint32_t counter_reads;
    uint32_t sleeps;
    uint32_t write_count;
    struct model_write {
        uint32_t address, width, value;
        bool after_barrier;
    } write[1000];
};
extern struct model model;

void model_preset(uint32_t address, uint32_t value);
uint32_t mmio_read_sized(uint32_t address, uint32_t width);
void mmio_write_sized(uint32_t address, uint32_t width, uint32_t value);
void cpu_barrier(void);
uint32_t cpu_counter(void);

#define mmio_read(address)         mmio_read_sized(address, 4)
#define mmio_write(address, value) mmio_write_sized(address, 4, value)
#define cpu_wait_for_interrupt()   model.sleeps++
#define cpu_publish_code           cpu_barrier
#define cpu_relax()                sched_yield()
#define cpu_has_timer()            true
#define cpu_counter_frequency()    1000000U
#define probe_read(address, width) ((address) % (width) == 0 ? 0 : -1)
#define probe_smc(function, first, second, third)                                                  \
    ((void)(function), (void)(first), (void)(second), -1)
#define probe_hvc probe_smc

#endif
