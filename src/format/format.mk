LIBS += $(shell pkg-config --silence-errors --libs libdeflate)
