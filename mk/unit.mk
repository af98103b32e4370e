# Builds test/unit/test_NAME.c, linked with src/core, as $(UNIT_DIR)/test_NAME.

UNIT_DIR ?= build/unit
UNIT_CC ?= $(CC)
UNIT_FLAGS ?= -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

unit_compile = $(UNIT_CC) -O1 -g -Wall -Wextra -Wno-unused-parameter -Wno-psabi \
	-ffp-contract=off -fno-strict-aliasing -D_GNU_SOURCE $(UNIT_FLAGS) \
	-I$(top)/src $(addprefix -isystem ,$(includedir_server))
unit_objects = $(patsubst %.c,$(UNIT_DIR)/%.o,$(call find,src/core/*.c src/core/*/*.c))

$(UNIT_DIR)/%.o: $(top)/%.c
	@mkdir -p $(@D)
	$(unit_compile) -MMD -MP -c -o $@ $<

# An archive, so that a test may compile its own variant of one of the files.
$(UNIT_DIR)/core.a: $(unit_objects)
	rm -f $@ && $(AR) crs $@ $^

$(UNIT_DIR)/test_%: $(UNIT_DIR)/test/unit/test_%.o $(UNIT_DIR)/core.a
	$(unit_compile) -o $@ $^ -lm

-include $(wildcard $(UNIT_DIR)/src/core/*.d $(UNIT_DIR)/src/core/*/*.d $(UNIT_DIR)/test/unit/*.d)
