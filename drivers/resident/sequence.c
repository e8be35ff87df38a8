#include "sequence.h"

#include "arch/cpu.h"
#include "timer.h"

void sequence_run(const struct sequence *sequence)
{
    for (uint32_t index = 0; index < sequence->count; index++) {
        const struct step *step = &sequence->step[index];
        const uint32_t kept = step->keep != 0 ? mmio_read(step->address) & step->keep : 0;

        mmio_write(step->address, kept ^ step->flip);
        cpu_barrier();
        timer_delay(step->wait_ms);
    }
}
