/* Instructions that may fault. skip_probe, in asm.h, turns such a fault into a result of -1. */
#include "arch/asm.h"

    .text
function probes_start

function probe_read
    mov     r2, r0
    mov     r0, #0
    cmp     r1, #2
    ldrblo  r2, [r2]
    ldrheq  r2, [r2]
    ldrhi   r2, [r2]
    bx      lr

/* Only the secure state can read SCR. */
function probe_secure
    mov     r0, #0
    mrc     p15, 0, r1, c1, c1, 0
    bx      lr

function probe_cpuectlr
    mov     r0, #0
    mrrc    p15, 1, r1, r2, c15
    bx      lr

    .fpu    neon
function probe_fpu
    mov     r0, #0
    vmrs    r1, fpexc
    bx      lr

function probe_neon
    mov     r0, #0
    vorr    q15, q15, q15
    bx      lr

function probe_smc
    smc     #0
    bx      lr

function probe_hvc
    hvc     #0
    bx      lr

    .org    probes_start + PROBES_SIZE
