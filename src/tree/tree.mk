# Cache keys cover a digest of every source that a file's bytes may depend on.
RENDERER_SOURCES := $(sort $(filter-out src/cli/% src/fuse/% src/cache/%,\
	$(shell find src -name '*.[ch]')))
$(BUILD)/src/tree/version.o: $(RENDERER_SOURCES)
$(BUILD)/src/tree/version.o tidy-src/tree/version.c: private ALL_CPPFLAGS += \
	-DSFS_SOURCE_DIGEST='"$(shell cat $(RENDERER_SOURCES) | sha256sum | cut -c1-32)"'
