/* What a fuzz target defines. It returns 0, and aborts if it finds something wrong. */
#ifndef MDST_TESTS_FUZZ_TARGET_H
#define MDST_TESTS_FUZZ_TARGET_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
