# Includes PGXS with the settings that all of the project's libraries share.
# Without a server's development files it defines only a failing "all", so that
# the targets that install those files can still run.

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs 2>/dev/null)
HAVE_PGXS := $(wildcard $(PGXS))

ifdef HAVE_PGXS

# A fused multiply-add rounds differently from the operators' own arithmetic.
PG_CFLAGS += -ffp-contract=off

# From PostgreSQL 16 on, PGXS hides a library's symbols.  On 15 these flags
# have the same effect on calls within it: they are direct, and can be inlined.
ifeq ($(shell uname -s),Linux)
PG_CFLAGS += -fno-semantic-interposition
SHLIB_LINK += -Wl,-Bsymbolic
endif

# The JIT compiler has nothing to inline from an access method.
override with_llvm = no

EXTRA_CLEAN += $(OBJS:.o=.d) compile-command

include $(PGXS)

# The server's flags and printf attribute are those of its compiler, often gcc.
# And clang takes an RtreeEntryBuffer, whose size is fixed, for one that varies.
ifneq ($(findstring clang,$(CC)),)
override CFLAGS += -Wno-unknown-warning-option -Wno-ignored-optimization-argument \
	-Wno-ignored-attributes -Wno-gnu-variable-sized-type-not-at-end
endif

# A build in another directory looks only for sources in this one.  PGXS's
# VPATH would also pick up objects that were compiled with other flags.
srcdir := $(srcdir)
VPATH =
vpath %.c $(srcdir)
vpath %.control $(srcdir)

$(OBJS): %.o: %.c compile-command
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) -MMD -MP -c -o $@ $<

# Rewritten only when it changes: another compiler or server rebuilds everything.
compile-command: export COMMAND = $(CC) $(CFLAGS) $(CPPFLAGS)
compile-command: FORCE
	@echo "$$COMMAND" | cmp -s - $@ || echo "$$COMMAND" >$@

.PHONY: FORCE

-include $(OBJS:.o=.d)

else

all install installcheck uninstall:
	@echo "PGXS was not found through '$(PG_CONFIG)'.  Set PG_CONFIG, or install the" \
		"server's development files (scripts/need-packages build does)." >&2
	@false

clean:
	rm -rf $(EXTRA_CLEAN)

endif
