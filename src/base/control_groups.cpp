#include "base/control_groups.hpp"

#include <algorithm>
#include <fstream>
#include <string>

namespace mw::detail {
namespace {

/// A file's number, or the quotient of its two. Infinite if it is absent, or says "max" or -1.
double limit_in(const std::filesystem::path& file) {
  std::ifstream values(file);
  double limit = 0;
  if (!(values >> limit) || limit <= 0) return std::numeric_limits<double>::infinity();
  double period = 0;
  return values >> period ? limit / period : limit;
}

/// The files of version 2 come first, then those of version 1.
void tighten(GroupLimits& limits, const std::filesystem::path& group) {
  limits.bytes = std::min({limits.bytes, limit_in(group / "memory.max"), limit_in(group / "memory.limit_in_bytes")});
  limits.cores = std::min(limits.cores, limit_in(group / "cpu.max"));
  if (double period = 0; std::ifstream(group / "cpu.cfs_period_us") >> period)
    limits.cores = std::min(limits.cores, limit_in(group / "cpu.cfs_quota_us") / period);
}

}  // namespace

GroupLimits read_group_limits(const std::filesystem::path& root) {
  GroupLimits limits;
  std::ifstream memberships(root / "proc/self/cgroup");
  // Each line is "number:controllers:/group". Version 2 names no controllers, and has no folder for them.
  for (std::string number, controllers, name; std::getline(memberships, number, ':') &&
                                              std::getline(memberships, controllers, ':') &&
                                              std::getline(memberships, name);) {
    // A container may show its own group as the top one, so a missing folder does not end the way up.
    for (std::filesystem::path group = std::filesystem::path(name).relative_path();; group = group.parent_path()) {
      tighten(limits, root / "sys/fs/cgroup" / controllers / group);
      if (group.empty()) break;
    }
  }
  return limits;
}

}  // namespace mw::detail
