# Builds build/fuzz/fuzzer. Run from the top directory: make -f tests/fuzz/Makefile

FUZZ_CC = clang
FLAGS = -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all
SOURCES = $(wildcard tests/fuzz/*.c proto/dyncap/*.c proto/refresh/*.c proto/orf/*.c lua/common/*.c)
OBJECTS = $(SOURCES:%.c=build/fuzz/obj/%.o)

build/fuzz/fuzzer: $(OBJECTS)
	$(FUZZ_CC) $(FLAGS) -o $@.new $^ && mv $@.new $@

build/fuzz/obj/%.o: %.c tests/fuzz/Makefile
	mkdir -p $(@D)
	$(FUZZ_CC) $(FLAGS) -I. -Wall -Wextra -Werror -MMD -MP -c -o $@ $<

-include $(OBJECTS:.o=.d)
