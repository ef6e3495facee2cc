// A power cut cannot be staged, so these tests watch the calls that guard against one.

#include <doctest/doctest.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <string>
#include <vector>

#include "maswarp/run.hpp"
#include "study/study_folder.hpp"
#include "support/farm.hpp"
#include "support/files.hpp"

namespace {

/// The paths that this thread has synced, in order, while a test watches.
thread_local std::vector<std::string>* synced_paths = nullptr;

int noted_sync(long call, int descriptor) {
  if (synced_paths != nullptr) {
    synced_paths->push_back(std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor)));
  }
  return static_cast<int>(syscall(call, descriptor));
}

}  // namespace

// These take the place of the C library's in this program.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" int fsync(int descriptor) { return noted_sync(SYS_fsync, descriptor); }
extern "C" int fdatasync(int descriptor) { return noted_sync(SYS_fdatasync, descriptor); }
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace mw::test {
namespace {

class SyncWatch {
 public:
  SyncWatch() { synced_paths = &paths_; }
  SyncWatch(const SyncWatch&) = delete;
  SyncWatch& operator=(const SyncWatch&) = delete;
  ~SyncWatch() { synced_paths = nullptr; }

  /// Whether the file's content was synced, under its own name or its temporary one, and after that its folder.
  [[nodiscard]] bool lasts(const std::filesystem::path& file) const {
    const std::filesystem::path path = std::filesystem::canonical(file);
    const auto content =
        std::ranges::find_if(paths_, [&](const std::string& each) { return each.starts_with(path.string()); });
    return std::find(content, paths_.end(), path.parent_path().string()) != paths_.end();
  }

 private:
  std::vector<std::string> paths_;
};

TEST_CASE_FIXTURE(SyncWatch, "every file of a finished run is synced") {
  const Scratch scratch;
  mw::run(farm(), {.until = 2, .params = {{"note", scratch.write("note.txt", "text")}}, .out = scratch / "out"});
  int files = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(scratch / "out")) {
    if (!entry.is_regular_file()) continue;
    CHECK_MESSAGE(lasts(entry.path()), entry.path().string());
    ++files;
  }
  CHECK(files == 10);
}

TEST_CASE_FIXTURE(SyncWatch, "a study's description and its table are synced") {
  const Scratch out;
  const detail::Study study(detail::parse_scenario("model = 'farm'\nuntil = 1", "s"), {}, 1);
  const detail::StudyFolder folder(study, out.path(), {}, false, {});
  CHECK(lasts(out / "study.json"));
  CHECK(folder.publish().size() == 1);
  CHECK(lasts(out / "results.csv"));
}

}  // namespace
}  // namespace mw::test
