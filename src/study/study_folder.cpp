#include "study/study_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/file.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <system_error>

#include "files/byte_range.hpp"
#include "files/wording.hpp"
#include "maswarp/error.hpp"
#include "study/run_file.hpp"
#include "study/study_report.hpp"
#include "study/study_table.hpp"

namespace mw::detail {
namespace {

using JsonTree = nlohmann::ordered_json;

constexpr int study_version = 1;
constexpr const char* study_name = "study.json";
constexpr const char* results_name = "results.csv";
constexpr const char* study_report_name = "report.html";
constexpr const char* runs_name = "runs";

Path in_runs(const Path& name) { return runs_name / name; }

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

/// Without the defaults of [engine] and [output], which another release may change or add to.
std::string deciding_part(const std::string& essence) { return essence.substr(0, essence.rfind("\n[engine]\n")); }

/// What study.json says.
struct StudyFile {
  std::string scenario;
  std::vector<std::string> keys;
  FilePrints files;

  [[nodiscard]] std::string text() const {
    return text_of({{"version", study_version}, {"scenario", scenario}, {"keys", keys}, {"files", files}});
  }
  [[nodiscard]] std::string identity() const {
    return fingerprint(fmt::format("{}\n{}", deciding_part(scenario), fmt::join(keys, "\n")));
  }
};

/// Throws InputError with the cause alone.
StudyFile parse_study_file(const std::string& text) {
  try {
    const JsonTree json = JsonTree::parse(text);
    if (json.at("version") != study_version) throw InputError("another version of Maswarp began it");
    return {json.at("scenario").get<std::string>(), json.at("keys").get<std::vector<std::string>>(),
            json.at("files").get<FilePrints>()};
  } catch (const JsonTree::exception&) {
    throw InputError("its study.json is damaged");
  }
}

/// As it would be read back: JSON replaces bytes that are not UTF-8.
StudyFile study_file(const Study& study, const FilePrints& files) {
  return parse_study_file(StudyFile{essence_of(study.base()), study.keys(), files}.text());
}

}  // namespace

StudyFolder::StudyFolder(const Study& study, const Path& path, FilePrints files, bool force, const Warn& warn)
    : study_(study), identity_(study_file(study, {}).identity()), files_(std::move(files)) {
  try {
    folder_ = Folder::made(path);
    against_runs_ = folder_.open(".", O_RDONLY);
    if (!take_lock(against_runs_, LOCK_SH | LOCK_NB)) refuse("a run is writing there; choose another folder");
    if (!force) refuse_strangers();
    const Descriptor turn = take_turn();
    claim(force);
    if (force) discard_runs();
    join(warn);
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("--out {}: cannot use this folder: {}", path.string(), error.code().message()));
  }
}

void StudyFolder::refuse(const std::string& cause) const {
  throw InputError(fmt::format("--out {}: {}", folder_.path().string(), cause));
}

void StudyFolder::refuse_other_study(const std::string& difference) const {
  refuse("the folder holds another study: " + difference +
         "; choose another folder, or add --force to discard its runs");
}

/// Keeps other shards out while the files that all of them write are being written. Where the file system has no
/// locks, a last sweep without --shard puts the table right.
Descriptor StudyFolder::take_turn() const {
  Descriptor turn = folder_.open(in_runs("lock"), O_RDWR | O_CREAT);
  take_lock(turn, LOCK_EX);
  return turn;
}

/// The lock is on a file because NFS does not show other machines one on a folder.
void StudyFolder::claim(bool alone) {
  against_force_ = folder_.open(in_runs("in-use"), O_RDWR | O_CREAT);
  if (alone && !take_lock(against_force_, LOCK_EX | LOCK_NB)) {
    refuse("another sweep is running there; --force cannot discard its runs until it has ended");
  }
  take_lock(against_force_, LOCK_SH);
}

std::vector<std::string> StudyFolder::run_files() const {
  std::vector<std::string> names = folder_.list(runs_name);
  std::erase_if(names, [](const std::string& name) { return !is_run_file_name(name); });
  return names;
}

void StudyFolder::refuse_strangers() const {
  // Another shard may be beginning the study just now. It writes nothing else before study.json.
  const auto is_stranger = [](const std::string& name) { return name != runs_name && !name.starts_with(study_name); };
  if (std::ranges::none_of(folder_.list("."), is_stranger) || folder_.has(study_name) || !run_files().empty()) return;
  refuse("the folder is not empty and holds no study; choose another, or add --force");
}

void StudyFolder::discard_runs() const {
  for (const char* name : {results_name, study_report_name}) folder_.remove(name);
  for (const std::string& name : folder_.list(runs_name)) {
    if (is_run_file_name(name) || is_partial_file(name)) folder_.remove(in_runs(name));
    if (!name.starts_with("ended-")) continue;
    for (const std::string& shard : folder_.list(in_runs(name))) folder_.remove(in_runs(name) / shard);
  }
  folder_.sync(runs_name);  // or a power cut could bring them back under the new study.json
  folder_.remove(study_name);
}

void StudyFolder::join(const Warn& warn) {
  const std::string text = bytes_of(folder_, study_name).read();
  // A power cut leaves a file empty, cut short or full of zeros. Other text may be someone's own study.json.
  const bool blank = text.find_first_not_of('\0') == std::string::npos;
  if (blank || (!JsonTree::accept(text) && !run_files().empty())) {
    adopt_runs(warn);
  } else {
    StudyFile found;
    try {
      found = parse_study_file(text);
    } catch (const InputError& error) {
      refuse_other_study(error.what());
    }
    const StudyFile wanted = study_file(study_, files_);
    if (deciding_part(found.scenario) != deciding_part(wanted.scenario)) {
      refuse_other_study("its scenario differs (see study.json)");
    }
    if (found.keys != wanted.keys) refuse_other_study("it varies other keys (see study.json)");
    if (const auto file = changed_file(found.files, wanted.files)) refuse_other_study(*file + " has changed since");
    files_.insert(found.files.begin(), found.files.end());
    joined_text_ = text;
    if (std::ranges::includes(found.files, wanted.files)) return;
  }
  joined_text_ = study_file(study_, files_).text();
  write_file(folder_, study_name, joined_text_, Synced::yes);
}

/// Without study.json, only the runs themselves can say which study they belong to.
void StudyFolder::adopt_runs(const Warn& warn) {
  FilePrints files = study_file(study_, files_).files;
  std::vector<std::string> unknown;
  for (const std::string& name : run_files()) {
    const std::optional<RunFile> run = parse_run_file(bytes_of(folder_, in_runs(name)).read());
    if (!run) continue;
    if (run->study.empty()) {
      unknown.push_back(name);
      continue;
    }
    if (run->study != identity_) refuse_other_study("its runs have another scenario or other keys");
    if (const auto file = changed_file(files, run->record.files)) refuse_other_study(*file + " has changed since");
    files.insert(run->record.files.begin(), run->record.files.end());
  }
  files_.merge(files);
  if (unknown.empty()) return;
  const Path aside = in_runs("unknown");
  folder_.make_folders(aside);
  for (const std::string& name : unknown) folder_.rename(in_runs(name), aside / name);
  folder_.sync(aside);
  warn(fmt::format("{} is lost, and nothing else names the study of {}; those are kept in {} and done again",
                   (folder_.path() / study_name).string(), counted(unknown.size(), "run"),
                   (folder_.path() / aside).string()));
}

void StudyFolder::check() const {
  folder_.check();
  const std::string text = bytes_of(folder_, study_name).read();
  if (text == joined_text_) return;
  try {
    const StudyFile found = parse_study_file(text);  // another sweep of this study may have added files
    if (found.identity() == identity_ && !changed_file(found.files, files_)) return;
  } catch (const InputError&) {
    fail_to_write(folder_.path(), "its study.json was removed or damaged during the sweep");
  }
  fail_to_write(folder_.path(), "another study has taken the folder during the sweep");
}

// Not synced: a damaged run shows, and is done again.
void StudyFolder::store(std::size_t run, const RunRecord& record) const {
  check();
  write_file(folder_, in_runs(run_file_name(study_, run)), run_file_text({identity_, record}, study_.arguments_of(run)),
             Synced::no);
}

std::optional<RunRecord> StudyFolder::find(std::size_t run) const {
  std::optional<RunFile> file = parse_run_file(bytes_of(folder_, in_runs(run_file_name(study_, run))).read());
  if (!file || (!file->study.empty() && file->study != identity_) || changed_file(files_, file->record.files)) {
    return std::nullopt;
  }
  file->record.files.clear();  // a large study's table has no room for them
  return std::move(file->record);
}

/// A folder with an empty file for each shard that has ended. Other values or seeds make other shards.
Path StudyFolder::ended_shards(const Shard& shard) const {
  std::string design = fmt::format("{} {} {}", shard.count, study_.seed_of(0), study_.seeds());
  for (const Variation& variation : study_.variations())
    design += fmt::format("\n{}", fmt::join(variation.values, ","));
  return in_runs("ended-" + fingerprint(design));
}

void StudyFolder::begin(const Shard& shard) const {
  if (shard.count > 1) folder_.remove(ended_shards(shard) / std::to_string(shard.number));
}

// The first publishes because it may be the only shard that this folder ever sees.
bool StudyFolder::end(const Shard& shard) const {
  check();
  if (shard.count == 1) return true;
  const Descriptor turn = take_turn();
  const Path marks = ended_shards(shard);
  const Descriptor mark = folder_.open(marks / std::to_string(shard.number), O_WRONLY | O_CREAT);
  const std::size_t ended = folder_.list(marks).size();
  return ended == 1 || ended >= shard.count;
}

RunRecords StudyFolder::publish() const {
  check();
  const Descriptor turn = take_turn();
  RunRecords records(study_.runs());
  for (std::size_t run = 0; run < records.size(); ++run) records[run] = find(run);
  check();
  write_results(study_, records, OutputFile::replacing(folder_, results_name, Synced::yes));
  write_file(folder_, study_report_name, study_report(study_, records), Synced::no);
  return records;
}

}  // namespace mw::detail
