// Preloaded, it makes lavapipe a GPU whose floats round another way, as WGSL and Metal allow.
//   MOCK_ROUNDING=toward-zero, down or up
// Only threads that lavapipe starts are changed; roundoff's own keep rounding to the nearest.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fenv.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct call {
    void *(*function)(void *);
    void *argument;
};

static int mode(void) {
    const char *name = getenv("MOCK_ROUNDING");
    if (!name) return FE_TONEAREST;
    if (!strcmp(name, "toward-zero")) return FE_TOWARDZERO;
    if (!strcmp(name, "down")) return FE_DOWNWARD;
    if (!strcmp(name, "up")) return FE_UPWARD;
    abort();
}

static void *start(void *boxed) {
    struct call call = *(struct call *)boxed;
    free(boxed);
    fesetround(mode());
    return call.function(call.argument);
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*function)(void *), void *argument) {
    int (*real)(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *) = dlsym(RTLD_NEXT, "pthread_create");
    Dl_info owner;
    if (!dladdr(function, &owner) || !strstr(owner.dli_fname, "lvp")) return real(thread, attributes, function, argument);
    struct call *call = malloc(sizeof *call);
    *call = (struct call){function, argument};
    return real(thread, attributes, start, call);
}
