/* Not every ARMv7-A CPU can divide, and libgcc's routine is ten times this size. */
#include <stdint.h>

/* The ABI returns the quotient in r0 and the remainder in r1, as a uint64_t is returned. */
uint64_t __aeabi_uidivmod(uint32_t dividend, uint32_t divisor) // NOLINT(*-reserved-identifier)
{
    uint32_t quotient = 0;

    if (divisor != 0 && dividend >= divisor) {
        for (int32_t shift = __builtin_clz(divisor) - __builtin_clz(dividend); shift >= 0;
             shift--) {
            if (dividend >= divisor << shift) {
                dividend -= divisor << shift;
                quotient |= 1U << shift;
            }
        }
    }
    return (uint64_t)dividend << 32 | quotient;
}

uint32_t __aeabi_uidiv(uint32_t dividend, uint32_t divisor) // NOLINT(*-reserved-identifier)
{
    return (uint32_t)__aeabi_uidivmod(dividend, divisor);
}
