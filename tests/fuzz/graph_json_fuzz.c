/* Node-link JSON. */
#include "lab_input.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_graph(&(struct source){.format = FORMAT_JSON}, data, size);
    return 0;
}
