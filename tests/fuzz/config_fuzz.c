/* Any bytes as a configuration: a refusal names the file, and what is accepted prints faithfully.
 */

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "config/writer.h"
#include "target.h"
#include "text/file.h"

#define PATH "/a.conf"

/* The printed form, to be freed, or NULL if the text is refused. */
static char *reprint(const char *text, struct failure *failure)
{
    char *copy = memory_copy_text(text, strlen(text));
    struct config *config = config_parse(copy, PATH, failure);
    char *printed = NULL;
    size_t size = 0;

    if (config != NULL) {
        FILE *out = open_memstream(&printed, &size);

        config_write(out, config);
        (void)fclose(out);
    }
    config_free(config);
    free(copy);
    return printed;
}

static void check(const char *text)
{
    struct failure failure;
    char *printed = reprint(text, &failure);

    if (printed == NULL) {
        /* PATH ": " would mean that iniparser choked on what the first pass let through. */
        if (strstr(failure.text, PATH ":") != failure.text || failure.text[sizeof PATH] == ' ')
            abort();
        return;
    }

    char *again = reprint(printed, &failure);

    /* A path grows by its folder, which can take it past the limit of a line. */
    if (again != NULL ? strcmp(again, printed) != 0 : !strstr(failure.text, "line is longer"))
        abort();
    free(again);
    free(printed);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct text_file file;

    if (text_file_decode(&file, data, size))
        check(file.text);
    free(file.text);
    return 0;
}
