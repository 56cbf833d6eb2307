/* A stand-in for dumpcap.exe, since Wine cannot run Npcap. Its capture is the file that CAPTURE
 * names, after which it waits as on an idle network. Wi-Fi refuses promiscuous mode. */

#include <fcntl.h>
#include <io.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

static bool has(char **arguments, const char *wanted) {
    while (*arguments && strcmp(*arguments, wanted) != 0) arguments++;
    return *arguments != NULL;
}

int main(int count, char **arguments) {
    (void)count;
    if (has(arguments, "-D")) {
        puts("1. \\Device\\NPF_{0A1B2C3D-0000-4000-8000-000000000001} (Ethernet 2)");
        puts("2. \\Device\\NPF_{0A1B2C3D-0000-4000-8000-000000000002} (Wi-Fi)");
        return 0;
    }
    if (has(arguments, "-L")) {
        puts("Data link types of interface (use option -y to set):\n  EN10MB (Ethernet)");
        return 0;
    }
    if (has(arguments, "Wi-Fi") && !has(arguments, "-p")) {
        fputs("dumpcap: failed to set hardware filter to promiscuous mode\n", stderr);
        return 1;
    }
    FILE *capture = fopen(getenv("CAPTURE"), "rb");
    _setmode(_fileno(stdout), _O_BINARY);
    for (int byte; (byte = getc(capture)) != EOF;) putchar(byte);
    fflush(stdout);
    Sleep(INFINITE);
}
