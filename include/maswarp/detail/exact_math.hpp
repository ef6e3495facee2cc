#pragma once

// A digest holds only if each floating-point operation is rounded once, as written. This header turns off what the
// compiler lets it turn off, for the rest of the file, and refuses the other flags that would change a result.

#ifndef MASWARP_ALLOW_INEXACT_MATH

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    defined(__NO_SIGNED_ZEROS__)
#error "-Ofast, -ffast-math and its parts change a model's results: remove them, or pass -fno-fast-math last"
#elif __FLT_EVAL_METHOD__ == 2 || __FLT_EVAL_METHOD__ < 0
#error "x87 arithmetic changes a model's results: pass -msse2 -mfpmath=sse"
#elif defined(__clang__) && defined(__x86_64__)
// Clang has no macros for most parts of -ffast-math, but it refuses this pragma under any of them.
#pragma float_control(push)
#pragma float_control(except, on)  // parts of -ffast-math change a model's results: pass -fno-fast-math last
#pragma float_control(pop)
#endif

static_assert(sizeof(0.1) == sizeof(double), "-fsingle-precision-constant changes a model's results: remove it");

#if defined(__clang__)
#pragma clang fp contract(off)
#elif defined(__FP_FAST_FMA)
// GCC's vectorisers fuse a multiplication with an addition even where contraction is off.
#pragma GCC optimize("fp-contract=off", "no-tree-loop-vectorize", "no-tree-slp-vectorize")
#endif

#endif
