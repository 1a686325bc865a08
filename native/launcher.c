/*
 * The file `fmrisvm` of the Linux archive. Native code is compiled for one level of x86-64, and its vectors are no wider than
 * that level's. So the archive holds the program once for each level, and this starts the best one that the processor can run.
 * `fmrisvm --cpu` prints that level, by which the Python package finds the matching libfmrisvm.so.
 */
#include <cpuid.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HAS __builtin_cpu_supports

/* Whether the processor has all of these features. Not every compiler's __builtin_cpu_supports knows them by name. */
static int has_in_ecx(unsigned leaf, unsigned features)
{
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid(leaf, &eax, &ebx, &ecx, &edx) && (ecx & features) == features;
}

/* A level needs every one of its features: a virtual machine may hide any of them. */
static const char *best_level(void)
{
    __builtin_cpu_init();
    int v2 = HAS("sse3") && HAS("ssse3") && HAS("sse4.1") && HAS("sse4.2") && HAS("popcnt");
    int v3 = v2 && HAS("avx") && HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2")
        && has_in_ecx(1, bit_MOVBE | bit_F16C) && has_in_ecx(0x80000001, bit_LZCNT);
    int v4 = v3 && HAS("avx512f") && HAS("avx512bw") && HAS("avx512cd") && HAS("avx512dq") && HAS("avx512vl");
    return v4 ? "x86-64-v4" : v3 ? "x86-64-v3" : "x86-64";
}

int main(int count, char **words)
{
    const char *chosen = getenv("FMRISVM_CPU");
    const char *level = chosen != NULL && *chosen != '\0' ? chosen : best_level();

    if (count == 2 && strcmp(words[1], "--cpu") == 0) {
        return puts(level) < 0;
    }

    /* The kernel resolves links, so the program is found even if this file is started through one. */
    char folder[PATH_MAX] = "", program[2 * PATH_MAX];
    if (readlink("/proc/self/exe", folder, sizeof folder - 1) > 0) {
        *strrchr(folder, '/') = '\0';
    }

    snprintf(program, sizeof program, "%s/lib/%s/fmrisvm", folder, level);
    execv(program, words);
    fputs("error: ", stderr);
    perror(program);
    fputs("fmrisvm needs the folder lib beside it: link to it, and do not copy it alone.\n"
          "FMRISVM_CPU, if it is set, must be x86-64, x86-64-v3 or x86-64-v4.\n", stderr);
    return 2;
}
