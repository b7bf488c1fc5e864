/* Edge lists, CSV and TSV in any encoding, with the guesses at their separator and header. */
#include "lab_input.h"
#include "target.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_graph(&(struct source){.format = FORMAT_EDGES}, data, size);
    fuzz_graph(&(struct source){.format = FORMAT_CSV}, data, size);
    fuzz_graph(&(struct source){.format = FORMAT_TSV, .weight = "4"}, data, size);
    return 0;
}
