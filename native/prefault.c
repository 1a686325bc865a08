/*
 * Linked into the native program. As it starts, the .NET runtime unpacks about 8 MB of tables into the program's zeroed data.
 * Mapping those pages one at a time would take a quarter of a short command, so this asks for them all at once, and for large ones.
 * It is only advice: an older kernel refuses it, and nothing depends on it.
 */
#include <stdint.h>
#include <sys/mman.h>

/* MADV_POPULATE_WRITE of Linux 5.14, which older headers lack. */
enum { POPULATE = 23, PAGE = 4096 };

/* The linker sets these at the two ends of the zeroed data. */
extern char __bss_start[], _end[];

__attribute__((constructor)) static void prefault(void)
{
    char *start = __bss_start + (-(uintptr_t)__bss_start & (PAGE - 1));
    madvise(start, _end - start, MADV_HUGEPAGE);
    madvise(start, _end - start, POPULATE);
}
