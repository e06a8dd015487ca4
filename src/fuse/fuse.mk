# These know nothing of FUSE, so they have unit tests.
$(BUILD)/tests/unit/libsupport.a: $(BUILD)/src/fuse/queue.o $(BUILD)/src/fuse/registry.o
