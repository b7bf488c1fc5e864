/* Numbers as people write them. Plain decimals stay exact for as long as 18 digits hold them. */
#ifndef MDST_CTL_MESSAGES_DECIMAL_H
#define MDST_CTL_MESSAGES_DECIMAL_H

#include <stdbool.h>
#include <stdint.h>

struct decimal {
    long double value;
    bool is_exact; /* then it is `digits`, of which the last `places` follow the point */
    int64_t digits;
    int places;
};

bool decimal_parse(const char *text, struct decimal *number);
struct decimal decimal_add(struct decimal a, struct decimal b);
bool decimal_is_less(struct decimal a, struct decimal b);

/* On a line of its own, as JSON would have it. */
void decimal_print(struct decimal number);

#endif
