/* mdstctl: asks and steers one mdstd through its control socket. */
#include <stdlib.h>

#include "base/process.h"
#include "ctl/base/complain.h"
#include "ctl/command.h"
#include "ctl/command_line.h"

int main(int argc, char **argv)
{
    process_prepare();

    struct invocation invocation = command_line_parse(argc, argv);

    invocation.command->run(&invocation);
    free(invocation.chosen.at);
    free(invocation.excepted.at);
    flush_output();
    return EXIT_SUCCESS;
}
