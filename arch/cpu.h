/*
 * The CPU helpers that drivers may use. Drivers are also built for the host, where the command
 * asks them what they would do, and the tests give them a model of the registers.
 */
#ifndef SQUIB_ARCH_CPU_H
#define SQUIB_ARCH_CPU_H

#if __STDC_HOSTED__
#include "cpu_hosted.h"
#else
#include "cpu_armv7.h"
#endif

/* These survive the exception that they may cause, and then return -1. See resident/probe.S. */
int32_t probe_read(uint32_t address, uint32_t width);
int32_t probe_smc(uint32_t function, uint32_t first, uint32_t second, uint32_t third);
int32_t probe_hvc(uint32_t function, uint32_t first, uint32_t second, uint32_t third);

#endif
