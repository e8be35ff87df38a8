/*
 * Included ahead of the C files that run unrelocated. Hidden symbols are reached relative to pc,
 * and not through a GOT.
 */
#pragma GCC visibility push(hidden)
