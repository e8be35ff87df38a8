# Tests, fuzzing and the benchmark.

.PHONY: test test-programs fuzz bench
FUZZ_SECONDS ?= 10
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -O1

# What can be decided without hardware, and the drivers, which get a model of the CPU helpers.
PLAIN_SOURCES := $(FDT_SOURCES) $(BOARD_SOURCES) arch/page_table.c $(addprefix boot/, \
	cores/handoff.c tree/kernel_tree.c plan/plan.c plan/plan_kernel.c plan/zimage.c payload/xmodem.c)
MODELLED_SOURCES := boot/resident/psci.c boot/resident/lock.c
UNIT_SOURCES := $(sort $(wildcard tests/unit/*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,$(O)/fuzz/%,$(sort $(wildcard tests/fuzz/*.c)))

$(O)/obj/checked/%.o: %.c | setup-test
	$(call step,CC)
	$(Q)$(CC) $(HOST_FLAGS) $(SANITIZE) -c $< -o $@

$(O)/tests/unit: $(patsubst %.c,$(O)/obj/checked/%.o,$(UNIT_SOURCES) $(PLAIN_SOURCES) \
	$(MODELLED_SOURCES))
$(O)/tests/squib: $(patsubst %.c,$(O)/obj/checked/%.o,$(TOOL_SOURCES) $(FDT_SOURCES) \
	$(BOARD_SOURCES)) $(O)/obj/host/stage_image.o
$(O)/tests/unit $(O)/tests/squib:
	$(call step,LD)
	$(Q)$(CC) $(SANITIZE) $^ -lfdt -pthread -o $@

$(O)/tests/payload.elf: qemu/bare.lds $(sort $(wildcard tests/payload/*)) | setup-build
	$(call step,ARM-CC)
	$(Q)$(GUEST_LINK) -fPIE -T $(filter-out %.h,$^) -o $@

$(O)/tests/stopwatch.elf: qemu/bare.lds tests/bench/stopwatch.S | setup-build
	$(call step,ARM-CC)
	$(Q)$(GUEST_LINK) -T $^ -o $@

$(O)/tests/map-cost: $(O)/obj/host/tests/bench/map_cost.o $(O)/libsquib-fdt.a
	$(call step,LD)
	$(Q)$(CC) $^ -lfdt -Wl,-z,now -o $@

# The stage's libfdt is fuzzed with the rest, so that a bad read inside it shows.
FUZZ_FLAGS = $(HOST_FLAGS) $(SANITIZE) -fsanitize=fuzzer-no-link -isystem $(LIBFDT_DIR)
$(O)/obj/fuzz/%.o: %.c | setup-test $(LIBFDT_DIR)/fdt.c
	$(call step,CLANG)
	$(Q)clang $(FUZZ_FLAGS) -c $< -o $@

$(O)/obj/fuzz/libfdt.o: $(LIBFDT_DIR)/fdt.c | setup-test
	$(call step,CLANG)
	$(Q)clang $(filter-out $(WARNINGS),$(FUZZ_FLAGS)) -DFDT_ASSUME_MASK=4 -c $< -o $@

$(O)/obj/fuzz/plain.a: $(PLAIN_SOURCES:%.c=$(O)/obj/fuzz/%.o) $(O)/obj/fuzz/libfdt.o
	$(call step,AR)
	$(Q)rm -f $@
	$(Q)$(AR) rcsD $@ $^

$(FUZZERS): $(O)/fuzz/%: $(O)/obj/fuzz/tests/fuzz/%.o $(O)/obj/fuzz/plain.a
	$(call step,LD)
	$(Q)clang $(SANITIZE) -fsanitize=fuzzer $^ -o $@

BENCH_PROGRAMS := $(O)/tests/stopwatch.bin $(O)/tests/map-cost
test-programs: setup-test all $(O)/tests/unit $(O)/tests/squib $(O)/tests/payload.bin

# The tests start their own builds, which must not inherit this one's options.
IN_TESTS = env -u MAKEFLAGS -u MFLAGS -u O SQUIB_BUILD=$(abspath $(O)) \
	PYTHONPATH=qemu:tests SQUIB_LIBFDT=$(abspath $(LIBFDT_DIR)) $(PYTHON) -B

test: test-programs ## run the unit, command and QEMU tests
	$(Q)$(IN_TESTS) -m pytest -q -n auto --maxprocesses 4 tests $(PYTEST_FLAGS)

fuzz: $(O)/tests/squib $(FUZZERS) ## run each fuzz target for FUZZ_SECONDS
	$(Q)$(IN_TESTS) tests/fuzz/run.py $(FUZZ_SECONDS) $(FUZZERS)

bench: test-programs $(BENCH_PROGRAMS) ## measure squib and U-Boot by counted instructions
	$(Q)$(IN_TESTS) tests/bench/bench.py
