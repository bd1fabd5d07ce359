# Tests, checks and benchmarks. Included by the Makefile.

.PHONY: test soak cross emulated-test fuzz sanitize lint format bench figures pictures

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/*_test.c))
SUPPORT_OBJECTS := $(call objects,$(CHECKED),$(wildcard tests/support/*.c))

$(SUPPORT_OBJECTS) $(call objects,$(CHECKED),$(wildcard tests/unit/*.c)): | have-test
$(CHECKED)/obj/tests/support/program.o: COMPILE += -DCHECKED='"$(CHECKED)"'

# Unit tests reach inside the library, so they take its objects and not its archive. Many also run
# the programs.
$(UNIT_TESTS): $(BUILD)/tests/%: $(CHECKED)/obj/tests/unit/%.o $(SUPPORT_OBJECTS) \
                                 $(call library_objects,$(CHECKED)) | $(call products,$(CHECKED))
	@mkdir -p $(@D)
	$(LINK) $^ -lcmocka -lmpfr $(LIBS) -o $@

$(BUILD)/tests/worker_failure_test: private LIBS += -Wl,--wrap=row_bounder_run

# As many test programs run at once as make has jobs; a bare -j means all.
JOBS = $(if $(filter -j%,$(MAKEFLAGS)),$(or $(patsubst -j%,%,$(lastword $(filter -j%,$(MAKEFLAGS)))),0),1)

# An interpreter cannot load a library that was built with a sanitizer.
PYTHON_TESTS := $(if $(findstring -fsanitize,$(CFLAGS)),,$(BUILD)/tests/python_test)
$(BUILD)/tests/python_test: | $(call products,$(CHECKED)) have-test
	@mkdir -p $(@D)
	printf '#!/bin/sh\nexec interfaces/python/tests/run\n' >$@
	chmod +x $@

test: all $(UNIT_TESTS) $(PYTHON_TESTS)
	@JOBS=$(JOBS) SUPINF_BUILD=$(abspath $(CHECKED)) CC='$(CC)' CFLAGS='$(CFLAGS)' MAKE='$(MAKE)' \
	    tests/run $(PYTHON_TESTS) $(UNIT_TESTS)

# The long runs: the static analyser at its full depth, and many more rounds of the random tests.
soak:
	$(MAKE) lint ANALYZER_NODES=225000
	SUPINF_SOAK=1 $(MAKE) test

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
sanitize:
	$(MAKE) BUILD=$(BUILD)/sanitize ASSERTS=1 CFLAGS='-O1 -g $(SANITIZERS)' test

# ---- aarch64, under emulation: the tests that choose among the kernels, and those of the
# floating-point mode, but for two that take very long there. CROSS_TESTS names others.

CROSS_TESTS ?= flush_to_zero_test $(filter-out planted_test whole_test,$(basename $(notdir \
    $(shell grep -lE 'kernels_available|FOR_EACH_KERNELS|expect_call' tests/unit/*_test.c))))

cross: | have-cross
	$(MAKE) BUILD=$(BUILD)/aarch64 ASSERTS=1 CC=aarch64-linux-gnu-gcc MPI= emulated-test

emulated-test: $(addprefix $(BUILD)/qemu/,supinf $(CROSS_TESTS:%=tests/%))
	@JOBS=$(JOBS) SUPINF_BUILD=$(abspath $(BUILD))/qemu CC='$(CC)' tests/run $(filter %_test,$^)

# A script stands in for each program, so the system need not know how to start a foreign one.
$(BUILD)/qemu/%: $(BUILD)/%
	@mkdir -p $(@D)
	printf '#!/bin/sh\nexec qemu-aarch64 %s "$$@"\n' $(abspath $<) >$@
	chmod +x $@

# ---- Fuzzing. `make fuzz` runs each reader for FUZZ_SECONDS, and leaves any finding in its folder.

FUZZ_SECONDS ?= 600
READERS ?= si minibex smtlib dimacs csv colmap g2o bal
SEEDS = $(shell find examples modules tests/cases tests/fuzz/seeds -name '*.$1')
ENDING_minibex := bch
ENDING_smtlib := smt2
ENDING_dimacs := cnf

# Clang's check of pointers objects to adding zero to an empty array's NULL.
fuzz: | have-fuzz
	$(MAKE) BUILD=$(BUILD)/fuzz ASSERTS=1 CC=clang MPI= $(READERS:%=fuzz-%) \
	    CFLAGS='-O1 -g $(SANITIZERS) -fno-sanitize=pointer-overflow -fsanitize=fuzzer-no-link \
	    -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION'

$(BUILD)/%/fuzzer: $(call objects,$(BUILD),tests/fuzz/%_fuzz.c tests/fuzz/harness.c) $(call library_objects,$(BUILD))
	@mkdir -p $(@D)/corpus
	$(LINK) -fsanitize=fuzzer $^ $(LIBS) -o $@

$(patsubst %,$(BUILD)/%/fuzzer,colmap g2o bal): $(call objects,$(BUILD),$(IMPORTER_SOURCES) interfaces/cli/buffer.c interfaces/cli/csv_cell.c tests/fuzz/die.c)

fuzz-%: $(BUILD)/%/fuzzer
	@for seed in $(call SEEDS,$(or $(ENDING_$*),$*)); do cp $$seed $(<D)/corpus/$$(echo $$seed | tr / -); done
	cd $(<D) && ./fuzzer corpus -max_total_time=$(FUZZ_SECONDS) -max_len=1024 -timeout=20 </dev/null >log 2>&1 || { tail -50 log; exit 1; }
	@tail -1 $(<D)/log

# ---- Lint: the formatter, then for each file the compiler as type checker (with and without
# asserts) and clang-tidy

CODE := $(shell find include engine compiler interfaces tests examples -name '*.[ch]' -o -name '*.cpp')
LINTED := $(patsubst %,lint/%,$(filter %.c,$(CODE))) $(ISAS:%=lint-kernel/%)
PYTHON := $(shell find . -name '.?*' -prune -o -name build -prune -o -path './$(BUILD)' -prune -o -name '*.py' -printf '%P\n')
PYTHON_SOURCE := $(strip $(foreach file,$(PYTHON),$(if $(findstring /tests/,/$(file)),,$(file))))
.PHONY: lint-format lint-python $(LINTED)

# How many states the static analyser explores in a function. Its own default, which `make soak`
# uses, takes up to ten times as long. A short run can raise a false alarm, so a file that fails it
# is judged by a full one.
ANALYZER_NODES ?= 15000
tidy = clang-tidy --quiet $1 -- --target=$(MACHINE) $(WARNINGS) $(LANGUAGE) -fno-caret-diagnostics \
       -Wno-unsupported-floating-point-opt $2

define lint_file
$(CC) $(WARNINGS) -Werror $(LANGUAGE) $2 -fsyntax-only $1
$(CC) $(WARNINGS) -Werror $(LANGUAGE) $2 -fsyntax-only -DNDEBUG $1
$(call tidy,$1,$2) -Xclang -analyzer-config -Xclang max-nodes=$(ANALYZER_NODES) >/dev/null 2>&1 || \
    $(call tidy,$1,$2)
endef

lint: lint-format lint-python $(LINTED)

lint-python: | have-lint
	$(if $(PYTHON),flake8 --max-line-length=100 $(PYTHON) interfaces/python/tests/run)
	$(if $(PYTHON_SOURCE),mypy --strict --cache-dir=$(BUILD)/mypy $(PYTHON_SOURCE))

lint-format: | have-lint
	clang-format --dry-run --Werror $(CODE)

$(filter lint/%,$(LINTED)): lint/%: | have-lint have-test
	$(call lint_file,$*,$(if $(filter interfaces/cli/mpi/%,$*),$(MPI_CFLAGS)))

$(filter lint-kernel/%,$(LINTED)): lint-kernel/%: | have-lint
	$(call lint_file,$(KERNEL),$(call kernel_flags,$*))

format: | have-lint
	clang-format -i $(CODE)

# ---- Benchmarks. IBEX=prefix names an installed IBEX; without it, pkg-config looks for one.
# BASE=folder names a built checkout of an earlier release, to set each figure beside.

# These fill the manual's tables, and parts that share a table stand together. `live` and `guards`
# run only when they are named.
PARTS ?= pose jobs opencv errors outliers fits frames growth networks coupled graphs threads \
         stereo systems optima clauses presburger text lp methods kernels machine summary

IBEX_CONFIG = PKG_CONFIG_PATH="$(if $(IBEX),$(IBEX)/share/pkgconfig:$(IBEX)/lib/pkgconfig:)$$PKG_CONFIG_PATH" pkg-config
IBEX_FLAGS = $(shell $(IBEX_CONFIG) --cflags --libs ibex 2>/dev/null)
IBEX_RPATHS = $(patsubst -L%,-Xlinker -rpath=%,$(filter -L%,$(IBEX_FLAGS)))

$(call objects,$(BUILD),$(wildcard tests/bench/*.c)): | have-bench
$(BUILD)/bench/bench: $(call objects,$(BUILD),$(wildcard tests/bench/*.c tests/support/camera_*.c) tests/support/chessboard.c tests/support/grid.c tests/support/mismatches.c tests/support/rigid_matches.c tests/support/trajectory.c) $(call library_objects,$(BUILD))
	@mkdir -p $(@D)
	$(LINK) $^ -lglpk -lcsv -ldl $(LIBS) -o $@

$(BUILD)/bench/track: $(BUILD)/obj/examples/track.o $(BUILD)/libsupinf.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) -o $@

bench: $(BUILD)/supinf $(BUILD)/libsupinf.so $(BUILD)/bench/bench $(BUILD)/bench/track
	$(if $(BASE),test -x '$(BASE)/build/bench/bench' || MAKEFLAGS= make -s -C '$(BASE)' build/bench/bench >&2 || :)
	@rm -f $(BUILD)/bench/ibex_stereo
	$(if $(IBEX_FLAGS),$(CXX) -O2 tests/bench/ibex_stereo.cpp $(IBEX_FLAGS) $(IBEX_RPATHS) -Xlinker --disable-new-dtags -o $(BUILD)/bench/ibex_stereo)
	@BASE_BUILD='$(if $(BASE),$(BASE)/build)' IBEX_BIN='$(if $(IBEX_FLAGS),$(shell $(IBEX_CONFIG) --variable=prefix ibex)/bin)' \
	    LD_LIBRARY_PATH="$(subst $() ,,$(patsubst -L%,%:,$(filter -L%,$(IBEX_FLAGS))))$$LD_LIBRARY_PATH" \
	    $(BUILD)/bench/bench $(BUILD) $(PARTS)

# Draws the manual's pictures of results again.
pictures: $(BUILD)/supinf
	tools/pictures $(abspath $<) $(CURDIR)/docs/pictures

# Runs the benchmark, and pastes its tables into the manual.
figures: pictures
	mkdir -p $(BUILD)
	bash -o pipefail -c '$(MAKE) -s bench | tee $(BUILD)/figures.md'
	tools/paste-figures $(BUILD)/figures.md README.md docs/performance.md docs/errors.md
