/* Lays the stage, the slots and the rescue tree out as one image. */
#include "fdt/hash.h"
#include "pack.h"

#include <endian.h>
#include <string.h>

#define ERASED 0xffU

/* High in the first 128 MiB: above a zImage and what it unpacks, below the tree and the initrd. */
#define WORK_OFFSET (127 * MIB)

extern const uint8_t stage_image[];
extern const uint32_t stage_image_size;

static void put_words(struct file *image, uint32_t offset, const void *words, size_t size)
{
    for (size_t at = 0; at < size; at += 4) {
        uint32_t word;

        memcpy(&word, (const uint8_t *)words + at, 4);
        word = htole32(word);
        memcpy(image->bytes + offset + at, &word, 4);
    }
}

struct image_header read_image_header(const struct file *image)
{
    uint32_t words[sizeof(struct image_header) / 4];
    struct image_header header;

    for (uint32_t index = 0; index < sizeof words / 4; index++)
        words[index] = word_in(image, IMAGE_HEADER_OFFSET + 4 * index);
    memcpy(&header, words, sizeof header);
    return header;
}

uint32_t stage_crc(const struct file *image, uint32_t stage_size)
{
    const uint32_t field = IMAGE_HEADER_OFFSET + offsetof(struct image_header, stage_crc);
    const uint32_t zero = 0;
    const uint32_t crc = hash_crc32(hash_crc32(0, image->bytes, field), &zero, 4);

    return hash_crc32(crc, image->bytes + field + 4, stage_size - field - 4);
}

static uint32_t choose_boot_core(const struct board *board)
{
    const uint32_t stated = fdt_boot_cpuid_phys(board->tree.blob);

    for (uint32_t index = 0; index < board->core_count; index++) {
        if (board->core[index].mpidr == stated)
            return stated;
    }
    return board->core_count > 0 ? board->core[0].mpidr : stated & AFFINITY_MASK;
}

/* From reset there is no stack to read a tree with, so what the entry code needs is found now. */
static void find_working_memory(struct image_header *header, const struct file *file)
{
    static struct board board;
    struct span_list taken;
    struct dt_tree tree;

    if (file->size == 0)
        fail("--format flash needs a tree, to find RAM in: give --dtb FILE");
    dt_open(&tree, file->bytes, file->size);
    board_survey(&board, &tree, true);
    board_list_reserved(&board, &taken);
    span_list_add(&taken, board.initrd);

    for (const struct span *bank = board.ram.span; bank < board.ram.span + board.ram.count;
         bank++) {
        const struct span_request request = {STAGE_FOOTPRINT, PAGE_SIZE, *bank, WORK_OFFSET};
        const struct span work = span_find(&board.ram, &taken, &request);

        if (span_size(work) == 0)
            continue;
        header->flags = IMAGE_FLAG_FLASH;
        header->boot_core = choose_boot_core(&board);
        header->work_address = work.start;
        header->bank_start = bank->start;
        header->bank_size = span_size(*bank);
        if (board.device[ROLE_CONSOLE].driver == NULL)
            warn(
                "%s has no UART that squib knows: the board will boot silently, and without recovery",
                file->name);
        return;
    }
    fail(
        "%s: no memory node has %s of free RAM below 4 GiB, which a flash image needs to work in%s",
        file->name, size_text(STAGE_FOOTPRINT),
        board.warning.cause ? text(" (%s)", problem_text(&tree, board.warning)) : "");
}

static struct image_extent add(struct file *image, const struct file *part, uint32_t alignment)
{
    pad_to(image, round_up(image->size, alignment), ERASED);
    const struct image_extent extent = {image->size, part->size};

    if (part->size != 0)
        append(image, part->bytes, part->size);
    return extent;
}

static struct image_extent add_flash_slot(struct file *image, const struct file *fit,
                                          const struct image_contents *contents)
{
    struct image_extent slot = add(image, fit, contents->erase_size);

    if (contents->slot_size != 0 && fit->size > contents->slot_size)
        fail("%s has %u bytes, and does not fit a slot of %s", fit->name, fit->size,
             size_text(contents->slot_size));
    slot.size = contents->slot_size != 0 ? contents->slot_size
                                         : (uint32_t)round_up(fit->size, contents->erase_size);
    pad_to(image, (uint64_t)slot.offset + slot.size, ERASED);
    return slot;
}

struct file write_image(const struct image_contents *contents)
{
    const bool flash = contents->format == FORMAT_FLASH;
    struct image_header header = {
        .magic = IMAGE_MAGIC, .version = IMAGE_VERSION, .stage_size = stage_image_size};
    struct file image = {.name = "the image"};

    append(&image, stage_image, stage_image_size);
    pad_to(&image, STAGE_FOOTPRINT, ERASED);
    /* In flash the rescue tree shares the stage's erase blocks, which an update never touches. */
    if (flash) {
        find_working_memory(&header, &contents->rescue_tree);
        header.rescue_tree = add(&image, &contents->rescue_tree, 8);
    }
    for (uint32_t index = 0; index < contents->slot_count; index++)
        header.slot[index] = flash ? add_flash_slot(&image, &contents->slots[index], contents)
                                   : add(&image, &contents->slots[index], 8);
    if (!flash)
        header.rescue_tree = add(&image, &contents->rescue_tree, 8);
    pad_to(&image, round_up(image.size, 8), ERASED);
    header.rescue_crc =
        hash_crc32(0, image.bytes + header.rescue_tree.offset, header.rescue_tree.size);

    put_words(&image, ZIMAGE_END_OFFSET, &image.size, 4);
    put_words(&image, IMAGE_HEADER_OFFSET, &header, sizeof header);
    header.stage_crc = stage_crc(&image, header.stage_size);
    put_words(&image, IMAGE_HEADER_OFFSET, &header, sizeof header);
    return contents->format == FORMAT_UIMAGE ? wrap_uimage(&image, contents->load) : image;
}
