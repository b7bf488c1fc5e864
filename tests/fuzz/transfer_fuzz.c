/*
 * Any bytes from a peer: as a receipt, and as notices, each after two bytes for its size. Those go
 * to a real folder, in which a link leads out. Nothing outside changes, and no draft stays.
 */

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "ctl/transfer/download.h"
#include "target.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void check_receipt(struct reader in)
{
    uint8_t bytes[MAX_RECEIPT_SIZE];
    struct writer out = {.bytes = bytes, .capacity = sizeof bytes};
    struct receipt receipt;

    if (!receipt_read(in, &receipt))
        return;
    receipt_write(&receipt, &out);
    require(!out.failed && out.size <= in.left && memcmp(bytes, in.bytes, out.size) == 0);
}

static struct download *begin(const struct notice *notice, const char *inbox)
{
    struct download *download = download_create(notice, "peer", 1, NULL);
    struct failure failure;

    if (!download_begin(download, open(inbox, O_RDONLY | O_DIRECTORY), notice->transfer & 1,
                        &failure))
        download_conclude(download, failure.text);
    return download;
}

/* A fuzzer finds no hash and no stamp, so an offer's are put right. */
static void receive(struct reader in, const char *inbox)
{
    crypto_generichash_state *hash = hash_create();
    struct download *download = NULL;
    uint8_t digest[DIGEST_SIZE];
    struct notice notice;

    while (in.left >= 2) {
        const size_t low = read_u8(&in);
        const size_t wanted = low | (size_t)read_u8(&in) << 8;
        const size_t size = wanted < in.left ? wanted : in.left;

        if (!notice_read((struct reader){.bytes = read_bytes(&in, size), .left = size}, &notice) ||
            (download == NULL && notice.kind != NOTICE_OFFER))
            continue;
        if (download == NULL)
            download = begin(&notice, inbox);
        if (notice.kind == NOTICE_CHUNK && notice.offset == download->receipt.held)
            crypto_generichash_update(hash, notice.chunk, notice.chunk_size);
        if (notice.digest != NULL) {
            crypto_generichash_state copy = *hash;

            crypto_generichash_final(&copy, digest, sizeof digest);
            notice.digest = digest;
        }
        if (notice.kind == NOTICE_ECHO)
            notice.mark = download_clock();
        download_take(download, &notice, download);
    }
    if (download != NULL)
        download_free(download);
    free(hash);
}

static int check_and_remove(const char *path, const struct stat *found, int kind, struct FTW *place)
{
    (void)kind;
    require(!name_is_hidden(path + place->base) && (found->st_mode & (S_ISUID | S_ISGID)) == 0);
    return remove(path);
}

static void make_file(int folder, const char *path)
{
    const int fd = openat(folder, path, O_CREAT | O_WRONLY, 0600);

    require(write(fd, "old text", 8) == 8 && close(fd) == 0);
}

static uint64_t stamp_of(int folder, const char *path)
{
    struct stat found;

    require(fstatat(folder, path, &found, 0) == 0);
    return file_stamp(&found) + found.st_mode;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct reader in = {.bytes = data, .left = size};
    char root[] = "/tmp/mdst-fuzz-XXXXXX";
    char inbox[sizeof root + sizeof "/in"];

    check_receipt(in);
    require(sodium_init() >= 0 && mkdtemp(root) != NULL);
    (void)snprintf(inbox, sizeof inbox, "%s/in", root);

    const int folder = open(root, O_RDONLY | O_DIRECTORY);

    require(mkdir(inbox, 0700) == 0 && symlinkat("..", folder, "in/up") == 0 &&
            symlinkat("../out", folder, "in/link") == 0);
    make_file(folder, "out");
    make_file(folder, "in/old");

    const uint64_t before = stamp_of(folder, "out") + stamp_of(folder, ".");

    receive(in, inbox);
    require(stamp_of(folder, "out") + stamp_of(folder, ".") == before);
    require(nftw(inbox, check_and_remove, 16, FTW_DEPTH | FTW_PHYS) == 0 || errno == ENAMETOOLONG);
    require(unlinkat(folder, "out", 0) == 0 && close(folder) == 0);
    require(rmdir(root) == 0 || access(inbox, F_OK) == 0);
    return 0;
}
