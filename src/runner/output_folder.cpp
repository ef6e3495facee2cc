#include "runner/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <system_error>

#include "experiment/summary.hpp"
#include "maswarp/error.hpp"
#include "tables/population_files.hpp"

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
  for (const ParamDecl& param : experiment.model.params) {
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
  const auto is_leftover = [](const fs::directory_entry& entry) { return is_partial_file(entry.path()); };
  if (force || std::all_of(begin(entries), end(entries), is_leftover)) return;
  const bool resumable = fs::exists(path / checkpoint_file, error);
  refuse(path, fmt::format("the folder is not empty; choose another, {}or give --force to replace the results in it",
                           resumable ? "continue its run with `resume`, " : ""));
}

OutputFolder::OutputFolder(const Path& path, const Experiment& experiment, bool force) : experiment_(experiment) {
  lock(path, true);
  check_output_folder(path, force);  // a whole run may have come and gone during set-up
}

OutputFolder::OutputFolder(const Path& path, const Experiment& experiment, const Checkpoint& checkpoint)
    : experiment_(experiment) {
  lock(path, false);
  if (!is_current(checkpoint, folder_)) refuse(path, "another run has just replaced the checkpoint there");
}

void OutputFolder::lock(const Path& path, bool make) {
  try {
    folder_ = make ? Folder::made(path) : Folder(path);
    lock_ = folder_.open(".", O_RDONLY);
  } catch (const std::system_error& error) {
    refuse(path, error.code().message());
  }
  if (access(path.c_str(), W_OK | X_OK) != 0) refuse(path, std::generic_category().message(errno));
  if (!take_lock(lock_, LOCK_EX | LOCK_NB)) refuse(path, "another run is writing there");
}

void OutputFolder::remove_results() const {
  folder_.remove(summary_file);
  folder_.remove("report.html");
  each_table(experiment_.model.schema,
             [&](const std::string& file, const Path& subfolder) { folder_.remove(subfolder / file); });
  for (const char* subfolder : {".", objects_folder, fields_folder}) {
    for (const std::string& name : folder_.list(subfolder)) {
      if (is_partial_file(name)) folder_.remove(Path(subfolder) / name);
    }
  }
}

void OutputFolder::remove_earlier_run() const {
  remove_results();
  for (const char* file : {checkpoint_file, record_file, agent_record_file, "trace.csv"}) folder_.remove(file);
  each_table(experiment_.model.schema,
             [&](const std::string& file, const char* /*subfolder*/) { folder_.remove("snapshots/" + file); });
}

void OutputFolder::write_scenario() const {
  for (const auto& [name, text] : experiment_.tables) write_file(folder_, table_copy(name), text, Synced::yes);
  for (const auto& [param, file] : experiment_.files) {
    write_file(folder_, file_copy(param, file), file.text, Synced::yes);
  }
  write_file(folder_, scenario_file, to_toml(stored_scenario(experiment_)), Synced::yes);
}

void OutputFolder::write_world(Simulation& simulation) const {
  const auto table = [&](const Path& subfolder, const std::string& name) {
    return OutputFile::replacing(folder_, subfolder / (name + ".csv"), Synced::yes);
  };
  const Schema& schema = experiment_.model.schema;
  for (const Type& type : std::span(schema.types).first(schema.object_types)) {
    write_objects(table(objects_folder, type.name), type, simulation.objects(type.index));
  }
  folder_.make_folders(objects_folder);
  for (std::uint32_t i = 0; i < schema.fields.size(); ++i) {
    write_field(table(fields_folder, schema.fields[i].name), schema.fields[i], simulation.field(i));
  }
}

void OutputFolder::write_summary(const RunResult& result) const {
  write_file(folder_, summary_file, summary_json(experiment_, result), Synced::yes);
}

}  // namespace mw::detail
