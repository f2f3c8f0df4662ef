/* A quota as a network file system enforces it: writes succeed, and `close` fails. For LD_PRELOAD.
 * It concerns the files that are open for writing and have $OVER_QUOTA in their paths. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

int close(int descriptor) {
    char link[64], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    int fails = readlink(link, path, sizeof path - 1) > 0 && strstr(path, getenv("OVER_QUOTA")) &&
                (fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY;
    int result = syscall(SYS_close, descriptor);
    if (!fails) return result;
    errno = EDQUOT;
    return -1;
}
