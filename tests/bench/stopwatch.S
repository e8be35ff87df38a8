/*
 * A tiny kernel. Its first instruction reads the counter. If the word at 0x30 names a PSCI
 * function, it then times CALLS of those. It prints both counts in hex.
 */
#define CALLS 1024

    .syntax unified
    .arch_extension sec
    .section .text.header, "ax"
    .global _start
_start:
    mrrc    p15, 1, r4, r5, c14         @ CNTVCT
    b       1f
    .org    0x24
    .word   0x016f2818, 0, _end - _start
function:
    .word   0

1:  ldr     r5, function
    movs    r6, r5
    beq     3f
    mov     r8, #CALLS
    mrrc    p15, 1, r7, r3, c14
2:  mov     r0, r5
    mov     r1, #0
    mov     r2, #0
    smc     #0
    subs    r8, r8, #1
    bne     2b
    mrrc    p15, 1, r6, r3, c14
    sub     r6, r6, r7

3:  mov     r0, r4
    bl      print
    mov     r0, r6
    bl      print
4:  wfi
    b       4b

print:
    mov     r3, #0x09000000
    mov     r1, #'='
    str     r1, [r3]
    mov     r2, #8
5:  lsr     r1, r0, #28
    cmp     r1, #10
    addlo   r1, r1, #'0'
    addhs   r1, r1, #'a' - 10
    str     r1, [r3]
    lsl     r0, r0, #4
    subs    r2, r2, #1
    bne     5b
    bx      lr
