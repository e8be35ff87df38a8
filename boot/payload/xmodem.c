#include "xmodem.h"

#include "boot/console/console.h"

enum {
    SHORT_BLOCK = 0x01,
    LONG_BLOCK = 0x02,
    END = 0x04,
    ACK = 0x06,
    NAK = 0x15,
    CANCEL = 0x18,
    START_WITH_CRC = 'C',
};

#define BLOCK_TIMEOUT_MS 3000U
#define BYTE_TIMEOUT_MS  1000U
#define MAX_TRIES        20U   /* without a new block: a minute of silence */
#define MAX_NOISE        4096U /* bytes that one try may throw away */
#define CRC_POLYNOMIAL   0x1021U
#define NO_BLOCK         (-1)

/* Returns the block's number, or NO_BLOCK if it is damaged. Stores no more than `room` bytes. */
static int32_t read_block(uint8_t *data, uint32_t room, uint32_t length)
{
    const int32_t number = console_get(BYTE_TIMEOUT_MS);
    const int32_t complement = console_get(BYTE_TIMEOUT_MS);
    uint32_t crc = 0;

    /* A CRC over the data and its own two bytes comes out as 0. */
    for (uint32_t at = 0; at < length + 2; at++) {
        const int32_t byte = console_get(BYTE_TIMEOUT_MS);

        if (byte < 0)
            return NO_BLOCK;
        if (at < length && at < room)
            data[at] = (uint8_t)byte;
        crc ^= (uint32_t)byte << 8;
        for (uint32_t bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc & 0x8000 ? CRC_POLYNOMIAL : 0);
    }
    return (crc & 0xffff) == 0 && (number ^ complement) == 0xff ? number : NO_BLOCK;
}

static void wait_for_silence(void)
{
    for (uint32_t left = MAX_NOISE; left > 0 && console_get(BYTE_TIMEOUT_MS / 10) >= 0; left--)
        continue;
}

static const char *cancel(const char *why)
{
    console_put(CANCEL);
    console_put(CANCEL);
    wait_for_silence();
    return why;
}

const char *xmodem_receive(uint8_t *buffer, uint32_t room, uint32_t *size)
{
    uint8_t reply = START_WITH_CRC;
    uint8_t expected = 1;

    *size = 0;
    for (uint32_t tries = 1; tries <= MAX_TRIES; tries++) {
        console_put(reply);
        reply = *size == 0 ? START_WITH_CRC : NAK;

        const int32_t kind = console_get(BLOCK_TIMEOUT_MS);
        const uint32_t length = kind == LONG_BLOCK ? 1024 : 128;
        int32_t number = NO_BLOCK;

        if (kind == END && *size != 0) {
            console_put(ACK);
            return NULL;
        }
        if (kind == CANCEL && console_get(BYTE_TIMEOUT_MS) == CANCEL) {
            wait_for_silence();
            return "the sender cancelled";
        }
        if (kind == LONG_BLOCK || kind == SHORT_BLOCK)
            number = read_block(buffer + *size, room - *size, length);

        if (number == NO_BLOCK) {
            if (kind >= 0)
                wait_for_silence();
        } else if (number == expected) {
            if (length > room - *size)
                return cancel("the file does not fit in RAM");
            *size += length;
            expected++;
            tries = 0;
            reply = ACK;
        } else if (*size != 0 && number == (uint8_t)(expected - 1)) {
            reply = ACK; /* the sender missed the last one */
        } else {
            return cancel("a block is out of order");
        }
    }
    return *size == 0 ? "nothing came" : cancel("too many errors");
}
