#include "ctl/run/wire.h"

#include <inttypes.h>
#include <stdio.h>

struct report_topic report_topic(uint64_t order_id)
{
    struct report_topic topic;

    (void)snprintf(topic.text, sizeof topic.text, RUN_TOPIC ".%016" PRIx64, order_id);
    return topic;
}

static void write_piece(struct writer *out, struct reader piece)
{
    write_u32(out, (uint32_t)piece.left);
    write_bytes(out, piece.bytes, piece.left);
}

static struct reader read_piece(struct reader *in)
{
    const uint32_t size = read_u32(in);

    return (struct reader){.bytes = read_bytes(in, size), .left = size};
}

void task_write(const struct task *task, struct writer *out)
{
    write_u32(out, (uint32_t)task->window);
    write_u32(out, (uint32_t)task->period);
    write_piece(out, task->words);
}

bool task_read(struct reader in, struct task *task)
{
    task->window = (size_t)usec_min(usec_max(read_u32(&in), LEAST_WINDOW), LARGEST_WINDOW);
    task->period = usec_min(usec_max(read_u32(&in), LEAST_PERIOD), LONGEST_PERIOD);
    task->words = read_piece(&in);
    return !in.failed && task->words.left > 0 && task->words.bytes[task->words.left - 1] == '\0';
}

void run_report_write(const struct run_report *report, struct writer *out)
{
    write_u32(out, (uint32_t)report->place);
    write_u8(out, (uint8_t)report->progress);
    write_u8(out, (uint8_t)report->status);
    for (size_t i = 0; i < STREAM_COUNT; i++) {
        write_u64(out, report->offsets[i]);
        write_piece(out, report->pieces[i]);
    }
}

bool run_report_read(struct reader in, struct run_report *report)
{
    report->place = read_u32(&in);
    report->progress = (enum progress)read_u8(&in);
    report->status = read_u8(&in);
    for (size_t i = 0; i < STREAM_COUNT; i++) {
        report->offsets[i] = read_u64(&in);
        report->pieces[i] = read_piece(&in);
    }
    return !in.failed && report->progress <= PROGRESS_AGENT_STOPPED;
}

void verdict_write(const struct verdict *verdict, struct writer *out)
{
    write_u8(out, (uint8_t)verdict->wish);
    for (size_t i = 0; i < STREAM_COUNT; i++)
        write_u64(out, verdict->taken[i]);
}

bool verdict_read(struct reader in, struct verdict *verdict)
{
    verdict->wish = (enum wish)read_u8(&in);
    for (size_t i = 0; i < STREAM_COUNT; i++)
        verdict->taken[i] = read_u64(&in);
    return !in.failed && verdict->wish <= WISH_STOP;
}
