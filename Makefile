# `make` builds into build/ and installs nothing. README.md and docs/internals/testing.md list the other targets.

# One job for each processor, unless the caller has said how many. V=1 shows the commands.
ifeq ($(MAKELEVEL)$(filter -j% --jobs% j%,$(shell echo "$$MAKEFLAGS")),0)
MAKEFLAGS += -j$(shell nproc)
endif
MAKEFLAGS += --no-print-directory
ifneq ($(V),1)
.SILENT:
endif

# `clean` must not run beside other goals, so those before it and after it get a make of their own.
ifneq ($(and $(filter clean,$(MAKECMDGOALS)),$(filter-out clean,$(MAKECMDGOALS))),)

.PHONY: in-turn $(MAKECMDGOALS)
$(sort $(MAKECMDGOALS)): in-turn
	@:
in-turn:
	@for goals in '$(patsubst clean,' clean ',$(MAKECMDGOALS))'; do \
	    set -- $$goals; [ $$# = 0 ] || $(MAKE) "$$@" || exit; done

else

BUILD ?= build
CFLAGS ?= -O2 -g
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib

VERSION := $(shell sed -n 's/.*define SUPINF_VERSION "\(.*\)"/\1/p' include/supinf.h)
# Its number rises when a program that was compiled with the last supinf.h would misread the library.
SONAME := libsupinf.so.1

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# Soundness rests on the last three: they come after CFLAGS so that nothing overrides them.
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -Iinclude -fopenmp -fno-fast-math -frounding-math \
            -ffp-contract=off
# Where Clang cannot honour -frounding-math, as version 14 cannot for aarch64, it only warns.
MUST_ROUND := $(if $(findstring clang,$(shell $(CC) --version 2>/dev/null)),-Werror=unsupported-floating-point-opt)
COMPILE = $(CC) $(CPPFLAGS) $(WARNINGS) $(CFLAGS) $(LANGUAGE) $(MUST_ROUND) -fno-math-errno -fPIC \
          -fvisibility=hidden -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -fopenmp
LIBS := -lgmp -lsleef -lhwloc -lklu -lldl -lamd -lm

MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null)
ISAS := generic $(if $(filter x86_64%,$(MACHINE)),sse2 avx2 avx512) $(if $(filter aarch64%,$(MACHINE)),neon)
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mfma
kernel_flags = -DKERNEL_$1 -DKERNELS=kernels_$1 -DKERNEL_NAME='"$1"' $(ISA_FLAGS_$1)

# Open MPI is used if it is there. `make MPI=` leaves it out.
MPI ?= ompi-c
HAVE_MPI = $(and $(MPI),$(or $(filter setup,$(MAKECMDGOALS)),$(shell pkg-config --exists $(MPI) 2>/dev/null && echo yes)))
MPI_CFLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(MPI)))
PROGRAMS := supinf $(if $(HAVE_MPI),supinf-mpi)

KERNEL := engine/operation/kernel.c
LIBRARY_SOURCES := $(filter-out $(KERNEL),$(wildcard engine/*/*.c compiler/*.c compiler/*/*.c compiler/*/*/*.c \
                     interfaces/smt/*.c interfaces/library/*.c))
IMPORTER_SOURCES := $(wildcard $(patsubst %,interfaces/cli/%/*.c,import colmap bal g2o))
PROGRAM_SOURCES := $(wildcard interfaces/cli/*.c interfaces/cli/bench/*.c) $(IMPORTER_SOURCES)
MPI_SOURCES := $(filter-out interfaces/cli/alone.c,$(PROGRAM_SOURCES)) $(wildcard interfaces/cli/mpi/*.c)

# The library never exits, so $(BUILD) has no asserts. The tests use a second build that has them.
# With ASSERTS=1 there is only one build, and it has them.
CHECKED := $(if $(ASSERTS),$(BUILD),$(BUILD)/checked)

# Each takes the folder of a build first.
objects = $(patsubst %.c,$1/obj/%.o,$2)
library_objects = $(call objects,$1,$(LIBRARY_SOURCES)) $(ISAS:%=$1/obj/kernel-%.o) $1/obj/standard.o
products = $(addprefix $1/,$(PROGRAMS) libsupinf.a libsupinf.so)

.PHONY: all clean demo setup
.SECONDARY:
.DELETE_ON_ERROR:

all: $(call products,$(BUILD))

clean:
	rm -rf $(BUILD)

# ---- Packages. With `setup` among the goals, everything else waits for it, also under -j.

setup:
	@tools/packages install build test mpi lint $(filter fuzz deb cross,$(MAKECMDGOALS))

HAVE := $(addprefix have-,build test lint bench fuzz deb cross)
.PHONY: $(HAVE)
$(HAVE): have-%: | $(filter setup,$(MAKECMDGOALS))
	@CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' tools/packages check $*

# ---- The library and the program

# The rules for a build in the folder $1, with the flags $2.
define build_rules
$1/obj/%.o: %.c Makefile | have-build
	@mkdir -p $$(@D)
	$$(COMPILE) $2 -c $$< -o $$@

$(ISAS:%=$1/obj/kernel-%.o): $1/obj/kernel-%.o: $(KERNEL) Makefile | have-build
	@mkdir -p $$(@D)
	$$(COMPILE) $2 $$(call kernel_flags,$$*) -c $$< -o $$@

$1/obj/standard.o: $(wildcard modules/*.si) tools/embed Makefile | have-build
	@mkdir -p $$(@D)
	tools/embed $$(filter %.si,$$^) >$1/obj/standard.c
	$$(COMPILE) $2 -c $1/obj/standard.c -o $$@

# One object with its inner names made local, so that they cannot clash with a program's.
$1/libsupinf.a: $(call library_objects,$1)
	$$(CC) -r -nostdlib $$^ -o $1/obj/supinf.o
	$$(OBJCOPY) --localize-hidden $1/obj/supinf.o
	rm -f $$@
	$$(AR) rcs $$@ $1/obj/supinf.o

$1/libsupinf.so: $(call library_objects,$1)
	$$(LINK) -shared -Wl,-soname,$(SONAME) $$^ $$(LIBS) -o $$@
	ln -sf libsupinf.so $1/$(SONAME)

$1/supinf: $(call objects,$1,$(PROGRAM_SOURCES)) $1/libsupinf.a
	$$(LINK) $$^ $$(LIBS) -o $$@

$1/obj/interfaces/cli/mpi/%.o: COMPILE += $$(MPI_CFLAGS)
$1/supinf-mpi: $(call objects,$1,$(MPI_SOURCES)) $1/libsupinf.a
	$$(LINK) $$^ $$(LIBS) $$(shell pkg-config --libs $(MPI)) -o $$@
endef

# Line numbers are all that a failed test needs, and full debugging data is a fifth of the compile
# time. TEST_DEBUG=-g keeps it.
TEST_DEBUG ?= -g1

$(eval $(call build_rules,$(CHECKED),-UNDEBUG $(TEST_DEBUG)))
ifneq ($(CHECKED),$(BUILD))
$(eval $(call build_rules,$(BUILD),-DNDEBUG))
endif

demo: $(BUILD)/supinf
	$(BUILD)/supinf bound examples/pose/lens.si

include tools/release.mk
include tests/tests.mk

-include $(shell find $(sort $(BUILD)/obj $(CHECKED)/obj) -name '*.d' 2>/dev/null)

endif
