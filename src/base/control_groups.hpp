#pragma once

#include <filesystem>
#include <limits>

namespace mw::detail {

/// What a container or a batch system allows this process.
struct GroupLimits {
  double cores = std::numeric_limits<double>::infinity();
  double bytes = std::numeric_limits<double>::infinity();
};

/// The tightest limits of the process's control groups, of either version, and of the groups above them. `root` holds
/// proc/ and sys/.
GroupLimits read_group_limits(const std::filesystem::path& root = "/");

}  // namespace mw::detail
