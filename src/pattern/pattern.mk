# No fused multiply-add in the pattern's kernels: grains and boundaries are the same on every machine.
$(BUILD)/src/pattern/%.o: KERNEL_FLAGS := -ffp-contract=off
