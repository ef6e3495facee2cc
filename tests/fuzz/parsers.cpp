// libFuzzer's entry point. The environment variable PARSER chooses what gets the input. A parser may accept it or
// throw its own kind of error; anything else is a finding.

#include <array>
#include <cstdlib>
#include <map>
#include <string>
#include <vector>

#include "base/hash.hpp"
#include "experiment/experiment.hpp"
#include "files/files.hpp"
#include "files/text.hpp"
#include "formats/checkpoint.hpp"
#include "formats/record.hpp"
#include "formats/saved_run/saved_run.hpp"
#include "maswarp/error.hpp"
#include "maswarp/grid_map.hpp"
#include "scenarios/bundled.hpp"
#include "schema/value.hpp"
#include "support/farm.hpp"
#include "tables/population_files.hpp"

namespace mw::detail {
namespace {

template <class Error = InputError, class Parse>
void attempt(const Parse& parse) {
  try {
    parse();
  } catch (const Error&) {
    return;
  }
}

const Experiment& farm() {
  static const Experiment experiment =
      prepare(parse_scenario("model = 'farm'\nuntil = 1", "s"), std::vector{test::farm()});
  return experiment;
}

TextFile as_file(const std::string& bytes) { return {"f", decode_text(bytes, "f")}; }

void table(const std::string& bytes) {
  const Schema& schema = farm().model.schema;
  const TextFile file = as_file(bytes);
  std::vector<std::string> warnings;
  PopulationReader reader(schema, warnings);
  attempt([&] { reader.read_objects(schema.types[0], file); });
  attempt([&] { reader.read_objects(schema.types[1], file); });
  attempt([&] { reader.read_field(0, file); });
  std::move(reader).finish();
}

void scenario(const std::string& bytes) {
  const std::string written =
      to_toml(prepare_again(parse_scenario(as_file(bytes).text, "s"), std::vector{test::farm()}, {}).scenario);
  try {
    if (to_toml(parse_scenario(written, "s")) != written) std::abort();
  } catch (const InputError&) {
    std::abort();
  }
}

/// No mutation gets past the checksum, so what lies behind it is tried directly as well.
void checkpoint(const std::string& bytes) {
  attempt([&] { parse_checkpoint(bytes, "c"); });
  attempt([&] { parse_checkpoint_body(ByteRange(bytes)); });
}

struct SavedRun {
  Experiment experiment;
  std::string bytes;  // without their checksum
};

SavedRun stored_run(const std::string& name) {
  const Path path = Path(MASWARP_SOURCE_ROOT) / "tests/cli/stored/1.0" / name / "checkpoint";
  const Checkpoint stored = parse_checkpoint(read_file(path, SIZE_MAX), name);
  Experiment experiment = prepare_again(scenario_of(stored, name), bundled_models(), stored.files);
  // Loading starts the deliberations, and only the model could tell whether their inputs make sense.
  for (DeliberationDecl& each : experiment.model.deliberations)
    each.compute = [](std::string_view /*input*/, Meter& /*meter*/) { return std::string(); };
  return {std::move(experiment), stored.simulation.substr(0, stored.simulation.size() - sizeof(std::uint64_t))};
}

/// The engine's part of a checkpoint. The first byte chooses a stored one, and each further three change a byte of it.
void saved_run(const std::string& edits) {
  static const std::array stored{stored_run("table"), stored_run("subscriptions"), stored_run("messages"),
                                 stored_run("deliberations"), stored_run("devs")};
  const SavedRun& run = stored[static_cast<std::uint8_t>(edits[0]) % stored.size()];
  std::string bytes = run.bytes;
  for (std::size_t at = 1; at + 3 <= edits.size(); at += 3)
    bytes[load<std::uint16_t>(&edits[at]) % bytes.size()] = edits[at + 2];
  encode(bytes, hash_bytes(bytes.data(), bytes.size(), 0));
  const RunOptions options{.engine{.threads = 1, .memory_mb = 64}};
  attempt<ModelError>([&] { const Simulation loaded(run.experiment.model, options, from_saved_run(bytes)); });
}

void record(const std::string& bytes) {
  attempt([&] { parse_record(bytes, "r"); });
  link_to_record("r", bytes);
}

void map(const std::string& bytes) {
  const TextFile file = as_file(bytes);
  attempt([&] { read_route_tasks(file, GridMap(8, 8)); });
  const GridMap grid(file);
  static_cast<void>(grid.is_open({grid.width() - 1, grid.height() - 1}));
}

void agent(const std::string& bytes) {
  attempt<ModelError>([&] {
    for (const Json& action : actions_in_reply(bytes, 1).items()) {
      attempt<ModelError>([&] { static_cast<void>(action["to"].as<Cell>()); });
      attempt<ModelError>([&] { static_cast<void>(action["mine"].as<Id>()); });
      static_cast<void>(action["do"].as<std::string>());
    }
  });
}

}  // namespace
}  // namespace mw::detail

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace mw::detail;
  static const std::map<std::string, void (*)(const std::string&)> parsers{
      {"table", table},         {"scenario", scenario}, {"checkpoint", checkpoint},
      {"saved-run", saved_run}, {"record", record},     {"map", map},
      {"agent", agent}};
  static const char* const name = std::getenv("PARSER");
  static const auto parser = parsers.at(name != nullptr ? name : "table");
  attempt([&] { parser({data, size}); });
  return 0;
}
