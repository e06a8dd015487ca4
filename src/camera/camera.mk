# No fused multiply-add in the camera's kernels: noise and rounding are the same on every machine.
$(BUILD)/src/camera/%.o: KERNEL_FLAGS := -ffp-contract=off
