/*
 * The stage's first instruction, at any word-aligned address.
 *
 * Accepts secure SVC, non-secure SVC or Hyp mode, in ARM state, with the MMU off or mapping one
 * to one. r2 holds a tree, ATAGS or anything at all. A flash image needs no stack and may be
 * entered by all cores at once.
 */
#include "arch/asm.h"
#include "image.h"

/* How many times a core looks for a sign of the boot core before it takes the job itself. */
#define PATIENCE 0x1000000

    .section .text.header, "ax"
function stage_start
    b       reset
    .rept   7
    b       .                           @ in flash these are the vectors, until there is a stack
    .endr

    .org    ZIMAGE_MAGIC_OFFSET
    .word   ZIMAGE_MAGIC
    .word   0                           @ runs anywhere
    .word   stage_end - stage_start     @ pack makes this cover the whole image
    .word   0x04030201                  @ little-endian

    .org    IMAGE_HEADER_OFFSET         @ struct image_header, for pack to fill in
    .global image_header
    .hidden image_header
image_header:
    .word   IMAGE_MAGIC, IMAGE_VERSION
flags:          .word 0
boot_core:      .word 0
work_address:   .word 0
bank_start:     .word 0
bank_size:      .word 0
    .space  9 * 4

reset:
    cpsid   aif
    setend  le
    adr     r4, stage_start             @ r4: the image
    mov     r5, r4                      @ r5: where the stage is to run
    mov     r6, r2
    ldr     r0, flags
    tst     r0, #IMAGE_FLAG_FLASH
    beq     run

    ldr     r0, bank_start
    ldr     r1, bank_size
    sub     r0, r4, r0
    cmp     r0, r1
    ldrhs   r5, work_address
    movw    r7, #PEN_OFFSET
    add     r7, r5, r7                  @ r7: the pen
    mrc     p15, 0, r8, c0, c0, 5
    bic     r8, r8, #0xff000000         @ r8: this core
    ldr     r0, boot_core
    cmp     r0, r8
    beq     claim

    /* All cores pass a reset vector. Anywhere else, a loader may have sent this one alone. */
    cmp     r4, #0
    cmnne   r4, #0x10000
    beq     pen
    mov     r2, #PATIENCE
1:  ldr     r0, [r7, #PEN_OWNER]
    ldr     r1, [r7, #PEN_OWNER + 4]
    mvn     r1, r1
    cmp     r0, r1
    beq     2f
    yield
    subs    r2, r2, #1
    bne     1b
    b       claim
2:  cmp     r0, r8
    beq     claim

    /* RAM is not zero at reset, so a call counts only with its complement. The pen never writes. */
pen:
    ldr     r0, [r7, #PEN_CALL]
    ldr     r1, [r7, #PEN_CALL + 4]
    mvn     r1, r1
    cmp     r0, r1
    bxeq    r0
    wfe
    b       pen

claim:
    mvn     r0, r8
    str     r8, [r7, #PEN_OWNER]
    str     r0, [r7, #PEN_OWNER + 4]

run:
    movw    r0, #PEN_OFFSET
    add     r0, r5, r0
    bic     sp, r0, #7
    mov     r0, r5
    bl      stage_relocate
    adr     r0, relocated
    sub     r0, r0, r4
    add     pc, r5, r0
relocated:
    mov     r0, r4
    mov     r1, r6
    bl      boot_main
