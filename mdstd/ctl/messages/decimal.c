#include "ctl/messages/decimal.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_PLACES = 18
};

static bool append_digit(struct decimal *number, int digit)
{
    return !__builtin_mul_overflow(number->digits, 10, &number->digits) &&
           !__builtin_add_overflow(number->digits, digit, &number->digits);
}

bool decimal_parse(const char *text, struct decimal *number)
{
    char *end = NULL;
    const char *point = strchr(text, '.');

    *number = (struct decimal){.value = strtold(text, &end), .is_exact = !strpbrk(text, "eE")};
    if (end == text || *end != '\0' || text[strspn(text, "+-.0123456789eE")] != '\0' ||
        !isfinite(number->value))
        return false;
    number->places = point != NULL ? (int)(end - point - 1) : 0;
    number->is_exact &= number->places <= MAX_PLACES;
    for (const char *at = text + strspn(text, "+-"); at < end && number->is_exact; at++)
        number->is_exact =
            at == point || append_digit(number, *text == '-' ? '0' - *at : *at - '0');
    return true;
}

/* Gives both as many places. Returns whether they are then exact. */
static bool align(struct decimal *a, struct decimal *b)
{
    struct decimal *coarser = a->places < b->places ? a : b;
    bool is_exact = a->is_exact && b->is_exact;

    for (; is_exact && a->places != b->places; coarser->places++)
        is_exact = append_digit(coarser, 0);
    return is_exact;
}

struct decimal decimal_add(struct decimal a, struct decimal b)
{
    a.is_exact = align(&a, &b) && !__builtin_add_overflow(a.digits, b.digits, &a.digits);
    a.value += b.value;
    return a;
}

bool decimal_is_less(struct decimal a, struct decimal b)
{
    return align(&a, &b) ? a.digits < b.digits : a.value < b.value;
}

void decimal_print(struct decimal number)
{
    uint64_t unit = 1;

    if (!number.is_exact) {
        printf("%.15Lg\n", number.value);
        return;
    }
    for (; number.places > 0 && number.digits % 10 == 0; number.places--)
        number.digits /= 10;
    for (int i = 0; i < number.places; i++)
        unit *= 10;

    const uint64_t size = number.digits < 0 ? -(uint64_t)number.digits : (uint64_t)number.digits;

    printf("%s%" PRIu64, number.digits < 0 ? "-" : "", size / unit);
    if (number.places > 0)
        printf(".%0*" PRIu64, number.places, size % unit);
    putchar('\n');
}
