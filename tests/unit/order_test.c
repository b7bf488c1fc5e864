/* The rules for signed orders that need another clock, or thousands of orders. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "ctl/signed/gate.h"
#include "ctl/signed/ledger.h"
#include "unit.h"

enum {
    TIME_OFFSET = SIGNATURE_SIZE + sizeof(struct public_key) + 1 + sizeof(uint64_t),
    LEDGER_ENTRIES = 4096,
};

/* For the node "a", from an operator whose clock is so many seconds ahead. */
static bool check_order(enum order_kind kind, int64_t ahead, struct failure *failure)
{
    struct gate gate = {.operators.count = 1, .label = "a", .name = "0000000000000001"};
    struct choice choice = choice_of_one(gate.name, gate.label, false);
    uint8_t bytes[256];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    struct secret_key key;
    struct pass pass;

    assert_true(sodium_init() >= 0);
    crypto_sign_keypair(key.public.bytes, key.bytes);
    gate.operators.keys[0] = key.public;
    assert_true(order_write(&(struct order){.kind = kind, .id = 1}, &choice, &key, &out));
    choice_free(&choice);
    write_u64(&(struct writer){.bytes = bytes + TIME_OFFSET, .capacity = sizeof(uint64_t)},
              order_clock() + (usec_t)ahead * SECOND);
    signature_make(&key, "mdstctl order 1", bytes + SIGNATURE_SIZE, out.size - SIGNATURE_SIZE,
                   bytes);
    return gate_check(&gate, ORDER_RUN, (struct reader){.bytes = bytes, .left = out.size}, "b",
                      &pass, failure);
}

static void clocks_may_differ_by_five_minutes(void **state)
{
    struct failure failure;

    (void)state;
    assert_true(check_order(ORDER_RUN, 290, &failure));
    assert_true(check_order(ORDER_RUN, -290, &failure));
    assert_false(check_order(ORDER_RUN, 3600, &failure));
    assert_non_null(strstr(failure.text, "clock is about 60 min behind"));
    assert_false(check_order(ORDER_RUN, -310, &failure));
    assert_non_null(strstr(failure.text, "ahead of"));
}

static void an_order_is_good_for_its_own_kind_alone(void **state)
{
    struct failure failure;

    (void)state;
    assert_false(check_order(ORDER_GET, 0, &failure));
}

static void a_full_ledger_takes_no_order_that_it_has_dropped(void **state)
{
    char path[] = "/tmp/mdst-ledger-XXXXXX";
    static uint8_t entries[sizeof(uint64_t) * 2 * LEDGER_ENTRIES];
    struct writer out = {.bytes = entries, .capacity = sizeof entries};
    const int fd = mkstemp(path);
    struct failure failure;

    (void)state;
    for (uint64_t i = 1; i < LEDGER_ENTRIES; i++) {
        write_u64(&out, i);
        write_u64(&out, 100 + i);
    }
    assert_int_equal(write(fd, entries, out.size), out.size);
    assert_true(ledger_claim(path, 5000, 50, &failure));
    assert_false(ledger_claim(path, 5000, 50, &failure));
    assert_true(ledger_claim(path, 5001, 9000, &failure));
    assert_false(ledger_claim(path, 5000, 50, &failure));
    assert_non_null(strstr(failure.text, "older than all"));
    assert_false(ledger_claim(path, 1, 101, &failure));
    assert_int_equal(lseek(fd, 0, SEEK_END), sizeof entries);
    close(fd);
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clocks_may_differ_by_five_minutes),
        cmocka_unit_test(an_order_is_good_for_its_own_kind_alone),
        cmocka_unit_test(a_full_ledger_takes_no_order_that_it_has_dropped),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
