/* The header entry: only the words that differ from what was told. */
#include "base/memory.h"
#include "protocol/register/codec.h"

enum word_form {
    AS_NUMBER,
    AS_LENGTH,
    AS_DIGEST,
    AS_NAME,
};

struct word {
    uint16_t offset;
    uint8_t form;
};

/* clang-format off */
#define WORD(field, form) {offsetof(struct header, field), form}
/* clang-format on */

/* The words that change most often come first, which keeps the mask short. */
static const struct word WORDS[] = {
    WORD(flags, AS_NUMBER),
    WORD(hops, AS_NUMBER),
    WORD(confirmed, AS_DIGEST),
    WORD(token.generation, AS_NUMBER),
    WORD(token.nonce, AS_DIGEST),
    WORD(token.verdict.summary.fingerprint, AS_DIGEST),
    WORD(report.balance, AS_DIGEST),
    WORD(report.summary.fingerprint, AS_DIGEST),
    WORD(report.summary.nodes, AS_NUMBER),
    WORD(report.summary.diameter, AS_LENGTH),
    WORD(report.summary.radius, AS_LENGTH),
    WORD(report.summary.center.separation2, AS_LENGTH),
    WORD(report.summary.center.u, AS_NAME),
    WORD(report.summary.center.v, AS_NAME),
    WORD(report.summary.center.offset2, AS_LENGTH),
    WORD(report.summary.center.weight, AS_LENGTH),
    WORD(token.verdict.summary.nodes, AS_NUMBER),
    WORD(token.verdict.summary.diameter, AS_LENGTH),
    WORD(token.verdict.summary.radius, AS_LENGTH),
    WORD(token.verdict.summary.center.separation2, AS_LENGTH),
    WORD(token.verdict.summary.center.u, AS_NAME),
    WORD(token.verdict.summary.center.v, AS_NAME),
    WORD(token.verdict.summary.center.offset2, AS_LENGTH),
    WORD(token.verdict.summary.center.weight, AS_LENGTH),
    WORD(token.verdict.root, AS_NAME),
    WORD(token.issuer, AS_NAME),
    WORD(token.verdict.kind, AS_NUMBER),
    WORD(root, AS_NAME),
    WORD(name, AS_NAME),
    WORD(weight, AS_LENGTH),
    WORD(reset.hold, AS_NUMBER),
    WORD(reset.echo, AS_NUMBER),
    WORD(reset.depth, AS_NUMBER),
    WORD(reset.name_bits, AS_NUMBER),
    WORD(report.summary.testimony.depth2, AS_LENGTH),
    WORD(report.summary.testimony.deepest, AS_NAME),
    WORD(report.summary.testimony.remotest, AS_NAME),
    WORD(report.summary.testimony.beyond, AS_NUMBER),
    WORD(report.summary.testimony.height, AS_NUMBER),
    WORD(token.verdict.summary.testimony.depth2, AS_LENGTH),
    WORD(token.verdict.summary.testimony.deepest, AS_NAME),
    WORD(token.verdict.summary.testimony.remotest, AS_NAME),
    WORD(token.verdict.summary.testimony.beyond, AS_NUMBER),
    WORD(token.verdict.summary.testimony.height, AS_NUMBER),
    WORD(token.verdict.call.number, AS_NUMBER),
    WORD(token.verdict.call.attempt, AS_NUMBER),
    WORD(token.verdict.call.quota, AS_NUMBER),
    WORD(token.verdict.call.bound2, AS_LENGTH),
};

_Static_assert(COUNT_OF(WORDS) * sizeof(uint64_t) == sizeof(struct header),
               "every word of the header has its line");

static uint64_t word_of(const struct header *header, struct word word)
{
    uint64_t value;

    memcpy(&value, (const char *)header + word.offset, sizeof value);
    return value;
}

static bool is_within(size_t at, size_t start, size_t size)
{
    return at >= start && at < start + size;
}

/* A release without witnesses has no such words, and its digests must come out the same. */
digest_t header_digest(const struct header *header)
{
    digest_t digest = 0;

    for (size_t at = 0; at < sizeof *header; at += sizeof(uint64_t)) {
        const uint64_t word = word_of(header, (struct word){.offset = (uint16_t)at});
        const bool is_for_witnesses =
            is_within(at, offsetof(struct header, report.summary.testimony),
                      sizeof(struct testimony)) ||
            is_within(at, offsetof(struct header, token.verdict.summary.testimony),
                      sizeof(struct testimony) + sizeof(struct call));

        if (!is_for_witnesses)
            digest = digest_add(digest, word);
        else if (word != 0)
            digest = digest_add(digest + at, word);
    }
    return digest;
}

static void write_word(struct frame_out *out, enum word_form form, uint64_t value)
{
    if (form == AS_NUMBER)
        write_varint(&out->writer, value);
    else if (form == AS_LENGTH)
        write_length(&out->writer, value);
    else if (form == AS_DIGEST)
        write_u64(&out->writer, value);
    else
        write_name(out, value);
}

static uint64_t read_word(struct frame_in *in, enum word_form form)
{
    if (form == AS_NUMBER)
        return read_varint(&in->reader);
    if (form == AS_LENGTH)
        return read_length(&in->reader);
    return form == AS_DIGEST ? read_u64(&in->reader) : read_name(in);
}

void header_write(struct frame_out *out, const struct header *wanted)
{
    struct header *told = &out->port->told;
    size_t start = out->writer.size;
    uint64_t mask = 0;

    if (memcmp(wanted, told, sizeof *told) == 0)
        return;
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        mask |= (uint64_t)(word_of(wanted, WORDS[i]) != word_of(told, WORDS[i])) << i;
    write_u8(&out->writer, ENTRY_HEADER);
    write_varint(&out->writer, mask);
    for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
        if (mask >> i & 1)
            write_word(out, WORDS[i].form, word_of(wanted, WORDS[i]));
    }
    if (writer_keep(&out->writer, start))
        *told = *wanted;
}

void header_read(struct frame_in *in)
{
    uint64_t mask = read_varint(&in->reader);

    in->reader.failed |= mask >> COUNT_OF(WORDS) != 0;
    for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
        if (mask >> i & 1) {
            uint64_t value = read_word(in, WORDS[i].form);

            memcpy((char *)&in->port->heard + WORDS[i].offset, &value, sizeof value);
        }
    }
}
