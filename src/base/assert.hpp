#pragma once

// MW_ASSERT states what must hold. Only a build with -Dassertions=true evaluates it.
#ifdef MASWARP_ASSERTIONS
#include <cassert>
#define MW_ASSERT(condition) assert(condition)
#else
#define MW_ASSERT(condition) static_cast<void>(sizeof(condition))
#endif
