#include "lab/configs/layout.h"

#include <stdarg.h>
#include <stdio.h>

__attribute__((format(printf, 1, 2))) static struct file_path format_path(const char *format, ...)
{
    struct file_path path;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(path.text, sizeof(path.text), format, arguments);
    va_end(arguments);
    return path;
}

struct file_path layout_entry(const char *folder, const char *name)
{
    return format_path("%s/%s", folder, name);
}

struct file_path layout_config(const char *folder, const char *host)
{
    return format_path("%s/%s/" CONFIG_NAME, folder, host);
}

struct file_path layout_key(const char *folder, const char *host, const char *neighbor)
{
    return format_path("%s/%s/%s" KEY_SUFFIX, folder, host, neighbor);
}

struct file_path layout_rotation_folder(const char *folder, const char *host)
{
    return format_path("%s/" ROTATION_FOLDER "/%s", folder, host);
}

struct file_path layout_new_key(const char *folder, const char *host, const char *neighbor)
{
    return format_path("%s/" ROTATION_FOLDER "/%s/%s" KEY_SUFFIX, folder, host, neighbor);
}
