/* The seal, the replay window and the number encodings. */
#include <sodium.h>

#include "base/memory.h"
#include "link/session.h"
#include "protocol/register/codec.h"
#include "unit.h"

static const struct keyring OLD = {.count = 1, .keys = {{1}}};
static const struct keyring NEW_THEN_OLD = {.count = 2, .keys = {{2}, {1}}};
static const struct direction FORTH = {11, 22, NULL};
static const struct direction BACK = {22, 11, NULL};

static size_t seal_sample(const struct keyring *keyring, size_t frame_size, uint8_t *bytes)
{
    static const uint8_t frame[PART_SIZE] = "a secret frame";
    struct segment segment = {
        .counter = 7,
        .flags = SEGMENT_FRAME | SEGMENT_STAMP | SEGMENT_STAMP_ECHO | SEGMENT_PART |
                 SEGMENT_BITMAP | SEGMENT_PROBATION,
        .part = 62,
        .parts = SHORT_TRAIN,
        .bitmap = {{UINT64_MAX - 1}},
        .probation = 9,
        .ack = 3,
        .number = 4,
        .stamp = 5,
        .stamp_echo = 6,
        .frame = frame,
        .frame_size = frame_size,
    };

    return segment_seal(&segment, keyring, FORTH, bytes);
}

static enum receipt open_sample(const struct keyring *keyring, struct direction direction,
                                const uint8_t *bytes, size_t size)
{
    uint8_t plain[MAX_DATAGRAM_SIZE];
    struct segment segment;

    return segment_open(&segment, keyring, direction, bytes, size, plain);
}

static void a_full_frame_fits_and_comes_out_whole(void **state)
{
    uint8_t bytes[MAX_DATAGRAM_SIZE];
    uint8_t plain[MAX_DATAGRAM_SIZE];
    struct segment segment;
    size_t size = seal_sample(&OLD, PART_SIZE, bytes);

    (void)state;
    assert_null(memmem(bytes, size, "secret", 6));
    assert_int_equal(segment_open(&segment, &OLD, FORTH, bytes, size, plain), RECEIPT_ACCEPTED);
    assert_int_equal(segment.frame_size, PART_SIZE);
    assert_string_equal((const char *)segment.frame, "a secret frame");
    assert_true(segment.counter == 7 && segment.ack == 3 && segment.number == 4);
    assert_true(segment.stamp == 5 && segment.stamp_echo == 6);
    assert_true(segment.part == 62 && segment.bitmap.words[0] == UINT64_MAX - 1 &&
                segment.probation == 9);
}

static void no_damaged_cut_or_reflected_segment_opens(void **state)
{
    uint8_t bytes[MAX_DATAGRAM_SIZE];
    size_t size = seal_sample(&OLD, 20, bytes);

    (void)state;
    assert_int_equal(open_sample(&OLD, BACK, bytes, size), RECEIPT_UNOPENED);
    for (size_t bit = 0; bit < 8 * size; bit++) {
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_int_equal(open_sample(&OLD, FORTH, bytes, size), RECEIPT_UNOPENED);
        bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        assert_int_not_equal(open_sample(&OLD, FORTH, bytes, bit / 8), RECEIPT_ACCEPTED);
    }
}

static void the_first_key_seals_and_all_open(void **state)
{
    uint8_t bytes[MAX_DATAGRAM_SIZE];
    size_t size = seal_sample(&OLD, 20, bytes);

    (void)state;
    assert_int_equal(open_sample(&NEW_THEN_OLD, FORTH, bytes, size), RECEIPT_ACCEPTED);
    size = seal_sample(&NEW_THEN_OLD, 20, bytes);
    assert_int_equal(open_sample(&OLD, FORTH, bytes, size), RECEIPT_UNOPENED);
}

static void a_counter_is_fresh_once_and_only_within_the_window(void **state)
{
    struct session session = {0};

    (void)state;
    session_start(&session, &(struct link_context){0}, 1, 2);
    assert_false(session_is_fresh(&session, 0));
    assert_true(session_is_fresh(&session, 100));
    assert_false(session_is_fresh(&session, 100));
    assert_true(session_is_fresh(&session, 37));
    assert_false(session_is_fresh(&session, 36));
    assert_true(session_is_fresh(&session, 99));
    assert_true(session_is_fresh(&session, 101));
    assert_false(session_is_fresh(&session, 99));
    assert_false(session_is_fresh(&session, 37));
}

static void every_number_survives_its_encoding(void **state)
{
    const uint64_t values[] = {0,          1,
                               31,         32,
                               100,        127,
                               128,        1500000,
                               MAX_WEIGHT, MAX_WEIGHT + 1,
                               MAX_LENGTH, UINT32_MAX,
                               NO_LENGTH,  NO_LENGTH - 15};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        uint8_t bytes[64];
        struct writer out = {.bytes = bytes, .capacity = sizeof bytes};

        write_length(&out, values[i]);
        write_varint(&out, values[i]);
        write_u64(&out, values[i]);

        struct reader in = {.bytes = bytes, .left = out.size};

        assert_int_equal(read_length(&in), values[i]);
        assert_int_equal(read_varint(&in), values[i]);
        assert_int_equal(read_u64(&in), values[i]);
        assert_false(in.failed);
        assert_int_equal(read_u8(&in), 0);
        assert_true(in.failed);
    }
}

static void a_part_of_a_long_train_fits_with_every_field_that_may_ride_on_it(void **state)
{
    static const uint8_t frame[PART_SIZE] = {[PART_SIZE - 1] = 9};
    const struct direction direction = {11, 22, OLD.keys[0]};
    struct segment segment = {
        .flags = SEGMENT_FRAME | SEGMENT_STAMP | SEGMENT_STAMP_ECHO | SEGMENT_PART |
                 SEGMENT_PROBATION | SEGMENT_LONG | SEGMENT_SPREAD,
        .part = MAX_PARTS - 1,
        .parts = MAX_PARTS,
        .spread = NEVER,
        .frame = frame,
        .frame_size = PART_SIZE,
    };
    uint8_t bytes[MAX_DATAGRAM_SIZE];
    uint8_t plain[MAX_DATAGRAM_SIZE];
    const size_t size = segment_seal(&segment, &OLD, direction, bytes);

    (void)state;
    assert_int_equal(segment_open(&segment, &OLD, direction, bytes, size, plain), RECEIPT_ACCEPTED);
    assert_true(segment.part == MAX_PARTS - 1 && segment.spread > 10 * SECOND);
    assert_true(segment.frame_size == PART_SIZE && segment.frame[PART_SIZE - 1] == 9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_full_frame_fits_and_comes_out_whole),
        cmocka_unit_test(no_damaged_cut_or_reflected_segment_opens),
        cmocka_unit_test(the_first_key_seals_and_all_open),
        cmocka_unit_test(a_counter_is_fresh_once_and_only_within_the_window),
        cmocka_unit_test(every_number_survives_its_encoding),
        cmocka_unit_test(a_part_of_a_long_train_fits_with_every_field_that_may_ride_on_it),
    };

    return sodium_init() < 0 || cmocka_run_group_tests(tests, NULL, NULL) != 0;
}
