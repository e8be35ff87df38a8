/* A flat ARM program whose first byte is its entry. Its data is part of the file. */
ENTRY(_start)
SECTIONS
{
    .text : { KEEP(*(.text.header)) *(.text* .rodata* .data* .bss*) }
    _end = .;
    /DISCARD/ : { *(.ARM.exidx*) }
}
