#pragma once

#include <cstddef>

// What this process may use of the machine.

namespace mw::detail {

/// By its affinity mask and its control group's quota.
int available_cores();

/// In bytes: the least of the machine's memory, its control group's limit and its own limits.
std::size_t available_memory();

/// In bytes.
std::size_t resident_memory();

}  // namespace mw::detail
