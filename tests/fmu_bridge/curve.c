// An FMI 2 FMU with direct feedthrough: y = a + b u + c u^2. curve.py packs it.

#include <math.h>
#include <stdlib.h>
#include <string.h>

// `slope_error` is added to its directional derivative, and `asked` counts those. It discards a step that is
// longer than `longest`. From `change_at` on, `change` is added to a.
enum { u, y, a, b, c, slope_error, asked, longest, change_at, change, now, count };
typedef double Values[count];

void* fmi2Instantiate(void) {
    double* v = calloc(1, sizeof(Values));
    v[b] = 1;
    v[longest] = v[change_at] = INFINITY;
    return v;
}

void fmi2FreeInstance(double* v) {
    free(v);
}

#define DOES_NOTHING(name) \
    int name(void) {       \
        return 0;          \
    }
DOES_NOTHING(fmi2SetupExperiment)
DOES_NOTHING(fmi2EnterInitializationMode)
DOES_NOTHING(fmi2ExitInitializationMode)
DOES_NOTHING(fmi2Terminate)

int fmi2GetReal(double* v, const unsigned* references, size_t n, double* out) {
    v[y] = v[a] + (v[now] >= v[change_at] ? v[change] : 0) + (v[b] + v[c] * v[u]) * v[u];
    for (size_t i = 0; i < n; ++i) out[i] = v[references[i]];
    return 0;
}

int fmi2SetReal(double* v, const unsigned* references, size_t n, const double* in) {
    for (size_t i = 0; i < n; ++i) v[references[i]] = in[i];
    return 0;
}

int fmi2GetDirectionalDerivative(double* v, const unsigned* unknowns, size_t n, const unsigned* knowns,
                                 size_t m, const double* seed, double* out) {
    if (n != 1 || m != 1 || *unknowns != y || *knowns != u) return 3;
    v[asked] += 1;
    *out = (v[b] + 2 * v[c] * v[u] + v[slope_error]) * *seed;
    return 0;
}

int fmi2DoStep(double* v, double time, double size) {
    if (fabs(time - v[now]) > 1e-12) return 3;
    v[now] = time + size;
    return size > v[longest] ? 2 : 0;
}

int fmi2GetFMUstate(const double* v, void** state) {
    if (*state == NULL) *state = malloc(sizeof(Values));
    memcpy(*state, v, sizeof(Values));
    return 0;
}

int fmi2SetFMUstate(double* v, const void* state) {
    memcpy(v, state, sizeof(Values));
    return 0;
}

int fmi2FreeFMUstate(const double* v, void** state) {
    (void)v;
    free(*state);
    *state = NULL;
    return 0;
}
