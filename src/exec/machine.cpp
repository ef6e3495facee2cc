#include "exec/machine.hpp"

#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>
#include <thread>

namespace mw::detail {
namespace {

constexpr double unlimited = std::numeric_limits<double>::infinity();

/// The tightest limit on the way from this process's control group to the root. A file holds "max", a number, or two
/// numbers to divide.
double group_limit(const char* file) {
  std::ifstream membership("/proc/self/cgroup");
  std::filesystem::path group;
  for (std::string line; std::getline(membership, line);) {
    if (line.starts_with("0::/")) group = line.substr(4);
  }
  double least = unlimited;
  for (;; group = group.parent_path()) {
    std::ifstream values("/sys/fs/cgroup" / group / file);
    if (double limit = 0, period = 0; values >> limit)
      least = std::min(least, values >> period ? limit / period : limit);
    if (!group.has_relative_path()) return least;
  }
}

std::size_t page_size() { return static_cast<std::size_t>(sysconf(_SC_PAGESIZE)); }

}  // namespace

int available_cores() {
  cpu_set_t allowed;
  const bool known = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
  const double cores = known ? CPU_COUNT(&allowed) : static_cast<int>(std::thread::hardware_concurrency());
  static const double quota = group_limit("cpu.max");
  return static_cast<int>(std::max(std::min(cores, std::ceil(quota)), 1.0));
}

std::size_t available_memory() {
  static const double group = group_limit("memory.max");
  double least = std::min(group, static_cast<double>(static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * page_size()));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) least = std::min(least, static_cast<double>(limit.rlim_cur));
  }
  return static_cast<std::size_t>(least);
}

std::size_t resident_memory() {
  std::size_t mapped = 0;
  std::size_t resident = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident;
  return resident * page_size();
}

}  // namespace mw::detail
