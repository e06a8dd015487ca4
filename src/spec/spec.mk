# The built-in sets and deformations: each conf/*.ini becomes a name and a C string.
BUILTINS := $(sort $(wildcard conf/*.ini))

$(BUILD)/src/spec/builtin.inc: $(BUILTINS) conf
	@mkdir -p $(@D)
	@for file in $(BUILTINS); do \
		echo "{\"$$file\", \"\""; \
		sed -e 's/[\\"?]/\\&/g' -e 's/.*/"&\\n"/' $$file; \
		echo '},'; \
	done > $@

$(BUILD)/src/spec/config.o tidy-src/spec/config.c: $(BUILD)/src/spec/builtin.inc

# docs/keys.md comes from the tables of keys; the test that it is current also writes it.
.PHONY: keys
keys: $(BUILD)/tests/unit/test_spec_reference
	$< --write
