/*
 * Run as `sum NAME N NUMBER` on each of N nodes. Each prints the sum of the numbers.
 *
 *     cc sum.c -o sum $(pkg-config --cflags --libs libmdstctl)
 */
#include <errno.h>
#include <mdstctl.h>
#include <stdio.h>
#include <stdlib.h>

static bool parse(const char *text, long long *number)
{
    char *end;

    errno = 0;
    *number = strtoll(text, &end, 10);
    return errno == 0 && end != text && *end == '\0';
}

static int print_sum(const struct mdstctl_event *all)
{
    long long sum = 0;

    for (size_t i = 0; i < all->count; i++) {
        long long number;

        if (!parse(all->values[i].data, &number) || __builtin_add_overflow(sum, number, &sum)) {
            fputs("sum: a value is no whole number, or the sum is too large\n", stderr);
            return 1;
        }
    }
    printf("%lld\n", sum);
    return 0;
}

int main(int argc, char **argv)
{
    long long nodes;
    long long number;

    if (argc != 4 || !parse(argv[2], &nodes) || nodes != (unsigned)nodes ||
        !parse(argv[3], &number)) {
        fputs("usage: sum NAME N NUMBER, with whole numbers\n", stderr);
        return 2;
    }

    struct mdstctl *mesh = mdstctl_open(NULL, 0); /* the daemon at $MDST_SOCKET */
    const struct mdstctl_event *all;
    int status = 1;

    if (mdstctl_gather(mesh, argv[1], argv[3], (unsigned)nodes, &all) == MDSTCTL_OK)
        status = print_sum(all);
    else
        fprintf(stderr, "sum: %s\n", mdstctl_error(mesh));
    mdstctl_close(mesh);
    return status;
}
