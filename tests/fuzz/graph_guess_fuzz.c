/* A file of unknown format. GML and GraphML pass through our own code before and after igraph's. */
#include "lab_input.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_graph(&(struct source){.format = FORMAT_GUESS}, data, size);
    return 0;
}
