# The render queue knows nothing of FUSE, so it has a unit test.
$(BUILD)/tests/unit/libsupport.a: $(BUILD)/src/fuse/queue.o
