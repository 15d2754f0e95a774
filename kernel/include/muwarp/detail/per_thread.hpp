#pragma once

/// For a variable of each thread that a hot path or a signal handler uses. In a shared library, the default
/// model would reach it through a call that may allocate.
#if defined(__PIC__) && !defined(__PIE__)
#define MUWARP_PER_THREAD __attribute__((tls_model("initial-exec"))) thread_local constinit
#else
#define MUWARP_PER_THREAD thread_local constinit
#endif
