/*
 * Every core starts here, in secure SVC. The flash at 0 is secure-only, so the launcher also loads
 * this file at its link address in RAM, and the cores go on there.
 */
    .syntax unified
    .arch_extension sec
    .arch_extension virt
    .section .text.header, "ax"
    .global _start, settings, leave_secure_state
_start:
    ldr     pc, 1f
1:  .word   in_ram
settings:
    .space  256

in_ram:
    mrc     p15, 0, r0, c0, c0, 5
    and     r0, r0, #7
    ldr     r1, =_start + 0x2000
    add     sp, r1, r0, lsl #10
    bl      rom_main

    .type   leave_secure_state, %function
leave_secure_state:
    mov     r2, sp
    mov     r3, lr
    cps     #0x16                       @ monitor mode
    mov     r1, #0xc00                  @ NSACR: the FPU
    mcr     p15, 0, r1, c1, c1, 2
    movw    r1, #0x1b1                  @ SCR: non-secure, HVC on, SMC off
    mcr     p15, 0, r1, c1, c1, 0
    isb
    orr     r0, r0, #0x1c0
    msr     spsr_cxsf, r0
    adr     lr, 1f
    movs    pc, lr
1:  mov     sp, r2
    bx      r3
