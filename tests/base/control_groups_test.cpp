#include "base/control_groups.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "support/files.hpp"

namespace mw::detail {
namespace {

struct GroupFiles {
  void check_limits(double cores, double bytes) const {
    const GroupLimits limits = read_group_limits(root.path());
    CHECK(limits.cores == cores);
    CHECK(limits.bytes == bytes);
  }

  test::Scratch root;
};

TEST_CASE_FIXTURE(GroupFiles, "the tightest limit of a control group of version 2, or of one above it, counts") {
  check_limits(HUGE_VAL, HUGE_VAL);
  root.write("proc/self/cgroup", "0::/jobs/job:7\n");
  root.write("sys/fs/cgroup/jobs/job:7/memory.max", "max\n");
  root.write("sys/fs/cgroup/jobs/job:7/cpu.max", "max 100000\n");
  check_limits(HUGE_VAL, HUGE_VAL);
  root.write("sys/fs/cgroup/jobs/memory.max", "4096\n");
  root.write("sys/fs/cgroup/jobs/cpu.max", "400000 100000\n");
  root.write("sys/fs/cgroup/jobs/job:7/cpu.max", "150000 100000\n");
  check_limits(1.5, 4096);
}

TEST_CASE_FIXTURE(GroupFiles, "control groups of version 1 limit cores and memory, also where a container hides them") {
  root.write("proc/self/cgroup", "9:name=systemd:/\n4:memory:/jobs/7\n1:cpu,cpuacct:/hidden/7\n0::/\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  root.write("sys/fs/cgroup/memory/jobs/7/memory.limit_in_bytes", "8192\n");
  root.write("sys/fs/cgroup/memory/jobs/8/memory.limit_in_bytes", "4096\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  check_limits(HUGE_VAL, 8192);
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "300000\n");
  check_limits(3, 8192);
}

}  // namespace
}  // namespace mw::detail
