# `make` builds into build/ and installs nothing. README.md lists the other targets.

BUILD ?= build
CFLAGS ?= -O2 -g
OBJCOPY ?= $(shell $(CC) -print-prog-name=objcopy)
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib

VERSION := $(shell sed -n 's/.*define SUPINF_VERSION "\(.*\)"/\1/p' include/supinf.h)
SONAME := libsupinf.so.$(firstword $(subst ., ,$(VERSION)))

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# Soundness rests on the last three: they come after CFLAGS so that nothing overrides them.
LANGUAGE := -std=c11 -D_GNU_SOURCE -I. -Iinclude -fopenmp -fno-fast-math -frounding-math \
            -ffp-contract=off
COMPILE = $(CC) $(CPPFLAGS) $(WARNINGS) $(CFLAGS) $(LANGUAGE) -fno-math-errno -fPIC \
          -fvisibility=hidden -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -fopenmp
LIBS := -lgmp -lsleef -lhwloc -lm

ISAS := generic $(if $(filter x86_64%,$(shell $(CC) -dumpmachine 2>/dev/null)),sse2 avx2 avx512)
ISA_FLAGS_avx2 := -mavx2 -mfma
ISA_FLAGS_avx512 := -mavx512f -mfma
kernel_flags = -DKERNEL_$1 -DKERNELS=kernels_$1 -DKERNEL_NAME='"$1"' $(ISA_FLAGS_$1)

# Open MPI is used if it is there. `make MPI=` leaves it out.
MPI ?= ompi-c
HAVE_MPI = $(and $(MPI),$(or $(filter setup,$(MAKECMDGOALS)),$(shell pkg-config --exists $(MPI) 2>/dev/null && echo yes)))
MPI_CFLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(MPI)))
PROGRAMS := supinf $(if $(HAVE_MPI),supinf-mpi)

KERNEL := engine/operation/kernel.c
LIBRARY_SOURCES := $(filter-out $(KERNEL),$(wildcard engine/*/*.c compiler/*.c compiler/*/*.c compiler/*/*/*.c draw/*.c smt/*.c library/*.c))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$1)
KERNEL_OBJECTS := $(ISAS:%=$(BUILD)/obj/kernel-%.o)
LIBRARY_OBJECTS := $(call objects,$(LIBRARY_SOURCES)) $(KERNEL_OBJECTS) $(BUILD)/obj/standard.o

.PHONY: all clean demo setup
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS:%=$(BUILD)/%) $(BUILD)/libsupinf.a $(BUILD)/libsupinf.so

clean:
	rm -rf $(BUILD)

# ---- Packages. With `setup` among the goals, everything else waits for it, also under -j.

setup:
	@tools/packages install build test mpi lint $(filter fuzz deb cross,$(MAKECMDGOALS))

.PHONY: have-build have-test have-lint have-fuzz have-deb have-cross
have-build have-test have-lint have-fuzz have-deb have-cross: have-%: | $(filter setup,$(MAKECMDGOALS))
	@CC='$(CC)' CPPFLAGS='$(CPPFLAGS)' tools/packages check $*

# ---- The library and the program

$(BUILD)/obj/%.o: %.c Makefile | have-build
	@mkdir -p $(@D)
	$(COMPILE) -c $< -o $@

$(KERNEL_OBJECTS): $(BUILD)/obj/kernel-%.o: $(KERNEL) Makefile | have-build
	@mkdir -p $(@D)
	$(COMPILE) $(call kernel_flags,$*) -c $< -o $@

$(BUILD)/obj/standard.o: $(wildcard modules/*.si) tools/embed Makefile | have-build
	@mkdir -p $(@D)
	tools/embed $(filter %.si,$^) >$(BUILD)/obj/standard.c
	$(COMPILE) -c $(BUILD)/obj/standard.c -o $@

# One object with its inner names made local, so that they cannot clash with a program's.
$(BUILD)/libsupinf.a: $(LIBRARY_OBJECTS)
	$(CC) -r -nostdlib $^ -o $(BUILD)/obj/supinf.o
	$(OBJCOPY) --localize-hidden $(BUILD)/obj/supinf.o
	rm -f $@
	$(AR) rcs $@ $(BUILD)/obj/supinf.o

$(BUILD)/libsupinf.so: $(LIBRARY_OBJECTS)
	$(LINK) -shared -Wl,-soname,$(SONAME) $^ $(LIBS) -o $@
	ln -sf libsupinf.so $(BUILD)/$(SONAME)

PROGRAM_SOURCES := $(wildcard cli/*.c cli/bench/*.c)

$(BUILD)/supinf: $(call objects,$(PROGRAM_SOURCES)) $(BUILD)/libsupinf.a
	$(LINK) $^ $(LIBS) -o $@

$(BUILD)/obj/cli/mpi/%.o: CPPFLAGS += $(MPI_CFLAGS)
$(BUILD)/supinf-mpi: $(call objects,$(filter-out cli/alone.c,$(PROGRAM_SOURCES)) $(wildcard cli/mpi/*.c)) $(BUILD)/libsupinf.a
	$(LINK) $^ $(LIBS) $(shell pkg-config --libs $(MPI)) -o $@

demo: $(BUILD)/supinf
	$(BUILD)/supinf bound examples/pose/pose.si

include tools/release.mk
include tests/tests.mk

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
