/* An FMU for FMI 2 with x' = k, which the tests compile as C or C++. Macros give it the habits of exporters. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#if __has_include("fmi2Functions.h")
#include "fmi2Functions.h"
#else
typedef int fmi2Status, fmi2Type;
typedef struct Callbacks fmi2CallbackFunctions;
#define fmi2OK 0
#endif

enum { k, x, process, trouble, count };
enum { spins = 1, sleeps, is_killed, starts_a_program };

#ifdef SINGLETON
inline double* values() {
    static double all[count];
    return all;
}
#elif defined(COMPANION)
double* values(void);
#else
static double* values(void) {
    static double all[count];
    return all;
}
#endif

#ifndef RATE
#define RATE values()[k]
#endif

#ifdef __cplusplus
extern "C" {
#endif

void* fmi2Instantiate(const char* name, fmi2Type type, const char* guid, const char* resources,
                      const fmi2CallbackFunctions* callbacks, int visible, int logging) {
    values()[k] = 1;
    values()[process] = getpid();
    return values();
}
void fmi2FreeInstance(void* instance) {}
fmi2Status fmi2SetupExperiment(void* instance, int a, double b, double c, int d, double e) { return fmi2OK; }
fmi2Status fmi2EnterInitializationMode(void* instance) { return fmi2OK; }
fmi2Status fmi2ExitInitializationMode(void* instance) { return fmi2OK; }
fmi2Status fmi2Terminate(void* instance) { return fmi2OK; }

fmi2Status fmi2GetReal(void* instance, const unsigned* references, size_t n, double* reals) {
    while (n--) reals[n] = values()[references[n]];
    return fmi2OK;
}

fmi2Status fmi2SetReal(void* instance, const unsigned* references, size_t n, const double* reals) {
    while (n--) values()[references[n]] = reals[n];
    return fmi2OK;
}

/* The file `stuck` names the processes that are in trouble. */
static void make_trouble(int kind) {
    volatile int forever = 1;
    const pid_t other = kind == starts_a_program ? fork() : getpid();
    if (other != 0) {
        FILE* const file = fopen("stuck.part", "w");
        fprintf(file, "%d %d", (int)getpid(), (int)other);
        fclose(file);
        rename("stuck.part", "stuck");
    }
    if (kind == is_killed) raise(SIGKILL);
    if (kind != spins) sleep(1000);
    while (forever) {
    }
}

fmi2Status fmi2DoStep(void* instance, double time, double size, int final) {
    if (time >= 2 && values()[trouble] != 0) make_trouble((int)values()[trouble]);
    values()[x] += size * RATE;
    return fmi2OK;
}

#ifdef __cplusplus
}
#endif
