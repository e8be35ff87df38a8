/* The boot sequence. */
#include "boot.h"
#include "boot/console/console.h"
#include "fault.h"
#include "stage.h"

__attribute__((used)) _Noreturn void boot_main(uint32_t image, uint32_t r2)
{
    struct boot boot = {.image = image, .world = fault_catch()};

    say("version " SQUIB_VERSION " at 0x%08x, entered in %s", stage_span().start,
        world_name(boot.world));
    tree_take_from_loader(&boot, r2);
    if (!payload_from_slots(&boot))
        payload_from_console(&boot);
    placement_show(&boot);
    if (!boot.resident)
        cores_start(&boot);
    load_tree(&boot);
    load_payload(&boot);
    resident_enter_kernel(&boot);
}
