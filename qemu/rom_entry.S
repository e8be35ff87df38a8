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

    /* r0: the mode, r1: SCR, r2: NSACR. Monitor mode keeps the lower half of the stack. */
    .type   leave_secure_state, %function
leave_secure_state:
    mov     r12, sp
    mov     r3, lr
    cps     #0x16                       @ monitor mode
    sub     sp, r12, #0x200
    mcr     p15, 0, r2, c1, c1, 2
    mcr     p15, 0, r1, c1, c1, 0
    isb
    orr     r0, r0, #0x1c0
    msr     spsr_cxsf, r0
    adr     lr, 1f
    movs    pc, lr
1:  mov     sp, r12
    bx      r3
