# Linters and the type checker.

.PHONY: lint format
C_FILES = $(shell find board boot drivers fdt linker qemu tests tools -name '*.[ch]' ! -name asm.h)
ARM_C_FILES = $(filter boot/%.c drivers/%.c,$(C_FILES))
GUEST_C_FILES = $(filter qemu/%.c tests/payload/%.c,$(C_FILES))
UNIT_C_FILES = $(filter tests/unit/%.c,$(C_FILES))
HOST_C_FILES = $(filter-out $(ARM_C_FILES) $(GUEST_C_FILES) $(UNIT_C_FILES), \
	$(filter %.c,$(C_FILES)))
TIDY_ARM := --target=armv7a-none-eabi -ffreestanding

# $(call tidy,FILES,FLAGS). One file a run, as the analyzer carries state from one to the next.
tidy = printf '%s\n' $(1) | xargs -P "$$(nproc)" -I FILE clang-tidy --quiet FILE -- -std=gnu11 \
	-fno-caret-diagnostics -DSQUIB_VERSION='"$(VERSION)"' $(2) -I.

lint: setup-lint | $(LIBFDT_DIR)/fdt.c ## run clang-format, clang-tidy, shellcheck, flake8 and mypy
	$(Q)clang-format --dry-run -Werror $(C_FILES)
	$(Q)shellcheck .ci/run scripts/*.sh qemu/squib-qemu packaging/completion.bash
	$(Q)$(PYTHON) -m flake8 qemu scripts tests
	$(Q)$(PYTHON) -m mypy --strict --cache-dir $(O)/mypy qemu/*.py scripts/*.py
	$(Q)$(call tidy,$(HOST_C_FILES),-D_GNU_SOURCE)
	$(Q)$(call tidy,$(UNIT_C_FILES),-D_GNU_SOURCE)
	$(Q)$(call tidy,$(GUEST_C_FILES),$(TIDY_ARM))
	$(Q)$(call tidy,$(ARM_C_FILES),$(TIDY_ARM) $(LIBFDT_PORT) \
		-isystem arch/libc -isystem $(LIBFDT_DIR))

format: setup-lint ## reformat the C files
	$(Q)clang-format -i $(C_FILES)
