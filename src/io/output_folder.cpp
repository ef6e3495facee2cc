#include "io/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <system_error>

#include "io/population_files.hpp"
#include "io/summary.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

namespace fs = std::filesystem;

constexpr const char* summary_file = "summary.json";
constexpr const char* objects_folder = "final";
constexpr const char* fields_folder = "fields";

Path table_copy(const std::string& name) { return "scenario-files/input/" + name + ".csv"; }

Path file_copy(const std::string& param, const TextFile& file) {
  const std::string extension = Path(file.name).extension().string();
  const bool plain =
      std::all_of(extension.begin(), extension.end(), [](unsigned char c) { return c == '.' || std::isalnum(c) != 0; });
  return "scenario-files/params/" + param + (plain ? extension : "");
}

/// What a run that was killed while it replaced a file leaves behind: NAME.1234-0.partial.
bool is_leftover(const fs::directory_entry& entry) {
  const std::string attempt = entry.path().stem().extension().string();
  return entry.path().extension() == OutputFile::partial_suffix && attempt.find('-') != std::string::npos &&
         attempt.find_first_not_of(".-0123456789") == std::string::npos;
}

void remove_leftovers(const Path& folder) {
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, absent)) {
    if (is_leftover(entry)) fs::remove(entry);
  }
}

[[noreturn]] void refuse(const Path& path, const std::string& cause) {
  throw InputError(fmt::format("cannot write results to {}: {}", path.string(), cause));
}

/// Calls `use` with the file name of each type and field, and the folder for its final values.
template <class Use>
void each_table(const Schema& schema, const Use& use) {
  for (const Type& type : std::span(schema.types).first(schema.object_types)) use(type.name + ".csv", objects_folder);
  for (const FieldLayout& field : schema.fields) use(field.name + ".csv", fields_folder);
}

}  // namespace

Scenario stored_scenario(const Experiment& experiment) {
  Scenario scenario = experiment.scenario;
  for (auto& [name, setting] : scenario.input) setting = {table_copy(name).string()};
  for (const ParamDecl& param : experiment.blueprint.params) {
    if (!param.is_file) continue;
    const auto file = experiment.files.find(param.name);
    scenario.params[param.name] = {file == experiment.files.end() ? "" : file_copy(param.name, file->second).string()};
  }
  return scenario;
}

void check_output_folder(const Path& path, bool force) {
  std::error_code error;
  if (!fs::exists(path, error)) return;
  if (!fs::is_directory(path, error)) refuse(path, "it is a file, not a folder");
  const fs::directory_iterator entries(path, error);
  if (error) refuse(path, error.message());
  if (force || std::all_of(begin(entries), end(entries), is_leftover)) return;
  const bool resumable = fs::exists(path / checkpoint_file, error);
  refuse(path, fmt::format("the folder is not empty; choose another, {}or give --force to replace the results in it",
                           resumable ? "continue its run with `resume`, " : ""));
}

OutputFolder::OutputFolder(Path path, const Experiment& experiment) : path_(std::move(path)), experiment_(experiment) {
  std::error_code error;
  fs::create_directories(path_, error);
  if (error) refuse(path_, error.message());
  if (access(path_.c_str(), W_OK | X_OK) != 0) refuse(path_, std::generic_category().message(errno));
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Some network file systems cannot lock a folder. A run goes ahead there without the lock.
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    refuse(path_, "another run is writing there");
  }
}

OutputFolder::~OutputFolder() { close(lock_); }

void OutputFolder::remove_results() const {
  fs::remove(path_ / summary_file);
  fs::remove(path_ / "report.html");
  each_table(experiment_.blueprint.schema,
             [&](const std::string& file, const char* folder) { fs::remove(path_ / folder / file); });
  for (const char* folder : {".", objects_folder, fields_folder}) remove_leftovers(path_ / folder);
}

void OutputFolder::remove_earlier_run() const {
  remove_results();
  for (const char* file : {checkpoint_file, record_file, agent_record_file, "trace.csv"}) fs::remove(path_ / file);
  each_table(experiment_.blueprint.schema,
             [&](const std::string& file, const char* /*folder*/) { fs::remove(path_ / "snapshots" / file); });
}

void OutputFolder::write_scenario() const {
  for (const auto& [name, text] : experiment_.tables) write_file(path_ / table_copy(name), text);
  for (const auto& [param, file] : experiment_.files) write_file(path_ / file_copy(param, file), file.text);
  write_file(path_ / scenario_file, to_toml(stored_scenario(experiment_)));
}

void OutputFolder::begin_series(const Series& series) {
  const Path path = path_ / "series.csv";
  series_.emplace(OutputFile::replacing(path));
  series_->text("time");
  for (const Metric& metric : experiment_.blueprint.metrics) series_->text(metric.name);
  series_->end_row();
  for (std::size_t i = 0; i < series.rows(); ++i) add_row(series.row(i));
  series_->file().commit();
  series_.emplace(OutputFile::appending(path, UINT64_MAX));
}

void OutputFolder::add_row(std::span<const double> row) {
  for (const double value : row) series_->number(value);
  series_->end_row();
}

void OutputFolder::flush_series() { series_->file().flush(); }

void OutputFolder::write_world(Simulation& simulation) const {
  const Schema& schema = experiment_.blueprint.schema;
  for (const Type& type : std::span(schema.types).first(schema.object_types)) {
    write_objects(path_ / objects_folder / (type.name + ".csv"), type, simulation.objects(type.index));
  }
  fs::create_directories(path_ / objects_folder);
  for (std::uint32_t i = 0; i < schema.fields.size(); ++i) {
    write_field(path_ / fields_folder / (schema.fields[i].name + ".csv"), schema.fields[i], simulation.field(i));
  }
}

void OutputFolder::write_summary(const RunResult& result) const {
  write_file(path_ / summary_file, summary_json(experiment_, result));
}

}  // namespace mw::detail
