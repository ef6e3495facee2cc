#include "io/study/study_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <nlohmann/json.hpp>
#include <system_error>

#include "io/numbers.hpp"
#include "io/study/study_report.hpp"
#include "io/study/study_table.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

namespace fs = std::filesystem;
using JsonTree = nlohmann::ordered_json;

constexpr int study_version = 1;
const char* const study_name = "study.json";
const char* const runs_name = "runs";
constexpr std::string_view run_prefix = "run-";

/// Keeps other shards out while the files that all of them write are being written.
class FolderLock {
 public:
  explicit FolderLock(const Path& folder) {
    fs::create_directories(folder / runs_name);
    const Path path = folder / runs_name / "lock";
    descriptor_ = ::open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor_ < 0) throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
    // Some cluster file systems have no locks. A last sweep without --shard puts the table right there.
    while (::flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) continue;
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() { ::close(descriptor_); }

 private:
  int descriptor_ = -1;
};

std::string text_of(const JsonTree& json) {
  return json.dump(1, ' ', false, JsonTree::error_handler_t::replace) + '\n';
}

/// All of the scenario that decides a result, but the seed.
std::string essence_of(Scenario scenario) {
  scenario.seed = 1;
  scenario.engine = {};
  scenario.output = {};
  return to_toml(scenario);
}

/// Empty if `wanted` may use the runs of `found`.
std::string difference(const JsonTree& found, const JsonTree& wanted) {
  if (!found.is_object() || !found.contains("files") || !found["files"].is_object()) return "its study.json is damaged";
  if (found.value("version", JsonTree()) != wanted["version"]) return "another version of Maswarp began it";
  if (found.value("scenario", JsonTree()) != wanted["scenario"]) return "its scenario differs (see study.json)";
  if (found.value("keys", JsonTree()) != wanted["keys"]) return "it varies other keys (see study.json)";
  for (const auto& [file, print] : wanted["files"].items()) {
    if (found["files"].value(file, print) != print) return file + " has changed since";
  }
  return {};
}

}  // namespace

StudyFolder::StudyFolder(const Study& study, Path path, const std::map<std::string, std::string>& files, bool force)
    : study_(study), path_(std::move(path)) {
  try {
    if (!force) refuse_strangers();
    const FolderLock lock(path_);
    if (force) discard_runs();
    join(files);
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("--out {}: cannot use this folder: {}", path_.string(), error.code().message()));
  }
}

void StudyFolder::refuse_strangers() const {
  if (!fs::exists(path_)) return;
  // Another shard may be beginning the study just now. It writes nothing else before study.json.
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const std::string name = entry.path().filename();
    if (name == runs_name || name.starts_with(study_name)) continue;
    if (fs::exists(path_ / study_name)) return;
    throw InputError(fmt::format("--out {}: the folder is not empty and holds no study; choose another, or add --force",
                                 path_.string()));
  }
}

void StudyFolder::discard_runs() const {
  for (const fs::directory_entry& entry : fs::directory_iterator(path_ / runs_name)) {
    if (entry.path().filename().string().starts_with(run_prefix)) fs::remove(entry);
  }
  fs::remove(path_ / study_name);
}

void StudyFolder::join(const std::map<std::string, std::string>& files) const {
  const Path path = path_ / study_name;
  JsonTree wanted = JsonTree::parse(text_of({{"version", study_version},
                                             {"scenario", essence_of(study_.base())},
                                             {"keys", study_.keys()},
                                             {"files", files}}));
  if (fs::exists(path)) {
    const JsonTree found = JsonTree::parse(read_file(path), nullptr, false);
    if (const std::string reason = difference(found, wanted); !reason.empty()) {
      throw InputError(fmt::format(
          "--out {}: the folder holds another study: {}; choose another folder, or add --force to discard its runs",
          path_.string(), reason));
    }
    JsonTree all_files = found["files"];
    all_files.update(wanted["files"]);
    if (all_files == found["files"]) return;
    wanted["files"] = all_files;
  } else {
    discard_runs();  // nothing says which study they belong to
  }
  write_file(path, text_of(wanted));
}

// Named by its values and not by its number, so that a study can be given more values or seeds later.
Path StudyFolder::file_of(std::size_t run) const {
  const std::string values = fmt::format("{}", fmt::join(study_.values_of(run), ","));
  return path_ / runs_name / fmt::format("{}{}-{}.json", run_prefix, fingerprint(values), study_.seed_of(run));
}

void StudyFolder::store(std::size_t run, const RunRecord& record) const {
  JsonTree metrics = JsonTree::object();
  for (const auto& [name, value] : record.metrics) metrics[name] = fmt::format("{}", value);  // JSON has no NaN
  write_file(file_of(run), text_of({{"version", study_version},
                                    {"arguments", study_.arguments_of(run)},
                                    {"error", record.error},
                                    {"digest", record.digest},
                                    {"metrics", metrics}}));
}

std::optional<RunRecord> StudyFolder::find(std::size_t run) const {
  const Path path = file_of(run);
  if (!fs::exists(path)) return std::nullopt;
  try {
    const JsonTree json = JsonTree::parse(read_file(path));
    if (json.at("version") != study_version) return std::nullopt;
    RunRecord record{json.at("error"), json.at("digest"), {}};
    for (const auto& [name, value] : json.at("metrics").items()) {
      const std::optional<double> number = parse_real(value.get<std::string>());
      if (!number) return std::nullopt;
      record.metrics.emplace_back(name, *number);
    }
    return record;
  } catch (const JsonTree::exception&) {
    return std::nullopt;  // a damaged run is done again
  }
}

RunRecords StudyFolder::publish() const {
  const FolderLock lock(path_);
  RunRecords records(study_.runs());
  for (std::size_t run = 0; run < records.size(); ++run) records[run] = find(run);
  write_results(study_, records, path_ / "results.csv");
  write_file(path_ / "report.html", study_report(study_, records));
  return records;
}

}  // namespace mw::detail
