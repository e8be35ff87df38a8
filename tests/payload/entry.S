/* A zImage header, the tests' orders, and the entry points. It must lie on a 32-byte boundary. */
    .syntax unified
    .arch_extension sec
    .arch_extension virt
    .arm
    .section .text.header, "ax"
    .global _start, orders, secondary_arm, secondary_thumb, is_secure, checked_smc
_start:
    b       primary
    b       on_undefined
    .org    0x20
    b       other_entry
    .word   0x016f2818, 0, _end - _start
    .org    0x40
orders:
.Lorders:
    .space  0x300

other_entry:
    mov     r3, #2
    b       1f
primary:
    mov     r3, #0
1:  adr     r5, 3f
    b       2f

    .thumb
    .thumb_func
secondary_thumb:
    movs    r3, #1
    nop
    bx      pc
    nop
    .arm
    b       4f
    .type   secondary_arm, %function
secondary_arm:
    mov     r3, #0
4:  adr     r5, 5f

    /* r3 tells how the core came. The stacks lie in the workspace that follows a zImage. */
2:  mrc     p15, 0, r4, c0, c0, 5
    and     r4, r4, #7
    ldr     r6, 7f
6:  add     r6, pc, r6
    add     r6, r6, r4, lsl #10
    bic     sp, r6, #7
    push    {r0-r3}
    mov     r0, sp
    bx      r5
3:  bl      primary_main
5:  bl      secondary_main
7:  .word   _end + 1024 - (6b + 8)

    .type   is_secure, %function
is_secure:
    adr     r0, _start
    mcr     p15, 0, r0, c12, c0, 0      @ VBAR
    isb
    mov     r0, #1
    mrc     p15, 0, r1, c1, c1, 0       @ SCR
    bx      lr
on_undefined:
    mov     r0, #0
    movs    pc, lr

    .type   checked_smc, %function
checked_smc:
    push    {r0, r1, r4-r11, lr}
    .irp    n, 4, 5, 6, 7, 8, 9, 10, 11, 12
    mov     r\n, #\n * 17
    .endr
    ldr     r1, .Lorders + 4            @ a marker of "HVC" asks for that conduit
    movw    r2, #0x5648
    movt    r2, #0x43
    cmp     r1, r2
    ldm     r0, {r0-r3}
    bne     1f
    hvc     #0
    b       2f
1:  smc     #0
2:
    push    {r1-r3}
    mov     r1, #0
    .irp    n, 4, 5, 6, 7, 8, 9, 10, 11, 12
    cmp     r\n, #\n * 17
    orrne   r1, r1, #1 << \n
    .endr
    pop     {r4-r6}
    pop     {r2, r3}
    ldmib   r2, {r7-r9}
    cmp     r4, r7
    cmpeq   r5, r8
    cmpeq   r6, r9
    orrne   r1, r1, #0xe
    str     r1, [r3]
    pop     {r4-r11, pc}
