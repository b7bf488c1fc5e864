/* Stands in for libFuzzer: hands each file that is named to the target, once. */
#include <stdio.h>
#include <stdlib.h>

#include "base/memory.h"
#include "target.h"

enum {
    MAX_INPUT_SIZE = 1 << 20
};

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        FILE *file = fopen(argv[i], "rb");

        if (file == NULL) {
            perror(argv[i]);
            return EXIT_FAILURE;
        }

        uint8_t *data = memory_new(MAX_INPUT_SIZE, 1);
        const size_t size = fread(data, 1, MAX_INPUT_SIZE, file);

        fclose(file);
        data = memory_resize(data, size, size, 1); /* so that a sanitizer sees an overrun */
        fprintf(stderr, "%s\n", argv[i]);
        LLVMFuzzerTestOneInput(data, size);
        free(data);
    }
    return EXIT_SUCCESS;
}
