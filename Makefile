# The PGXS build of rtree_ext and its companions.  Sources and tests are found
# by wildcard.  The targets that go beyond PGXS's are in mk/*.mk.

top := $(patsubst %/,%,$(dir $(firstword $(MAKEFILE_LIST))))
find = $(sort $(patsubst $(top)/%,%,$(wildcard $(addprefix $(top)/,$(1)))))
names = $(basename $(notdir $(call find,$(1))))

# The one install script.  The server reaches later versions by upgrade scripts.
BASE_VERSION = 1.0

# These scripts are joined from the files of a folder of sql/extension each.
JOINED_SCRIPTS = rtree_ext--$(BASE_VERSION).sql rtree_ext--1.0--1.1.sql rtree_ext--1.1--1.2.sql \
	rtree_ext_postgis--1.0--1.1.sql rtree_ext_postgis--1.1--1.2.sql
parts = $(top)/sql/extension/$(1) $(sort $(wildcard $(top)/sql/extension/$(1)/*.sql))

MODULE_big = rtree_ext
PGFILEDESC = "rtree_ext - R-tree index access method"
OBJS := $(patsubst %.c,%.o,$(call find,src/*.c src/*/*.c src/*/*/*.c src/*/*/*/*.c))
PG_CPPFLAGS += -I$(top)/src

EXTENSION := $(call names,*.control)
DATA := $(call find,sql/extension/*.sql)
DATA_built = $(JOINED_SCRIPTS)

# installcheck leaves out the tests of extensions that the server lacks, and
# the specs that need a build with pause points.
ABSENT = $(foreach e,btree_gist cube postgis,$(if $(wildcard $(datadir)/extension/$(e).control),,$(e)))
REGRESS = setup $(filter-out setup $(addsuffix %,$(ABSENT)),$(call names,sql/*.sql))
ISOLATION := $(filter-out hooks_%,$(call names,test/specs/*.spec))
ISOLATION_OPTS = --inputdir=$(top)/test --load-extension=rtree_ext

EXTRA_CLEAN = build

include $(top)/mk/pgxs.inc

ifdef HAVE_PGXS

rtree_ext--$(BASE_VERSION).sql: $(call parts,$(BASE_VERSION))
rtree_ext--1.0--1.1.sql: $(call parts,1.1)
rtree_ext--1.1--1.2.sql: $(call parts,1.2)
rtree_ext_postgis--1.0--1.1.sql: $(call parts,postgis-1.1)
rtree_ext_postgis--1.1--1.2.sql: $(call parts,postgis-1.2)
$(JOINED_SCRIPTS):
	awk 'FNR == 1 && NR > 1 { print "" } { print }' $(filter %.sql,$^) /dev/null >$@

installcheck: announce-skipped
announce-skipped:
	@for e in $(ABSENT); do echo "$$e is not installed: skipping the $$e tests"; done

# rtree_ext_voronoi is a library of its own, so that only it needs Qhull.
WITH_VORONOI := $(shell $(CC) $(CPPFLAGS) -E -dM -include libqhull_r/libqhull_r.h -x c /dev/null \
	2>/dev/null | grep __SIZEOF_INT128__)

all install installcheck uninstall clean: %: voronoi-%
voronoi-install: voronoi-all
voronoi-%:
ifeq ($(WITH_VORONOI),)
	@$(if $(filter all,$*),echo "leaving out rtree_ext_voronoi: it needs Qhull's headers and 128-bit integers")
else
	@mkdir -p voronoi
	$(MAKE) -C voronoi PG_CONFIG='$(PG_CONFIG)' \
		$(if $(filter-out .,$(top)),-f $(abspath $(top))/voronoi/Makefile) \
		$(if $(VPATH),VPATH=$(abspath $(top))/voronoi) $*
endif

.PHONY: announce-skipped

endif

include $(sort $(wildcard $(top)/mk/*.mk))
