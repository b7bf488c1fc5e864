#include "lab/number.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "graph/weight.h"

bool word_to_number(const char *word, uint64_t least, uint64_t most, uint64_t *number)
{
    char *end;

    errno = 0;
    *number = strtoull(word, &end, 10);
    return isdigit((unsigned char)*word) && *end == '\0' && errno == 0 && *number >= least &&
           *number <= most;
}

bool word_to_weight(const char *word, length_t *weight, struct failure *failure)
{
    char *text = memory_copy_text(word, strlen(word));
    char *comma = strchr(text, ',');
    const bool may_be_thousands =
        comma != NULL && *text != '0' && strspn(comma + 1, "0123456789") == 3;

    if (comma != NULL)
        *comma = '.';

    const enum weight_status status = weight_parse_time(text, NO_UNIT, weight);
    free(text);
    if (may_be_thousands)
        return failure_set(failure,
                           "the comma in \"%.40s\" may be for decimals or thousands; write a "
                           "decimal point, and no thousands separators",
                           word);
    return status == WEIGHT_EXACT ||
           failure_set(failure, "the weight \"%.40s\" %s", word, weight_problem(status));
}
