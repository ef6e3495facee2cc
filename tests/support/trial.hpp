#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/simulation.hpp"
#include "maswarp/maswarp.hpp"

// Runs a model without a scenario or a command line, and keeps all that the run shows to the outside.

namespace mw::test {

/// Everything that decides a history.
struct Trial {
  std::function<void(Model&)> define;
  Time until = 100;
  std::map<std::string, detail::ParamValue> params{};  // a whole number will do for a real one
  std::map<std::string, TextFile> files{};             // by parameter
  std::uint64_t seed = 1;
  detail::Population input{};
  std::optional<detail::MeasuredCosts> replay{};
  std::function<std::shared_ptr<detail::AgentLink>()> link{};  // makes one for each run
  Time every = 0;                                              // if positive, the time between rows of History::series
  bool traced = false;                                         // fills History::trace and History::said
};

/// Who runs the CLPs; see drivers.hpp.
enum class Driver { tbb, plain_threads, adversary };

/// Everything that must not.
struct Way {
  std::string name = "sequential";
  EngineOptions engine{.sync = Sync::sequential, .threads = 1};
  Driver driver = Driver::tbb;
  std::uint64_t adversary_seed = 0;
  bool restored = false;  // saved half way and continued from those bytes, if the model can be saved
  std::uint64_t dropped_rollback = 0;
};

Way on_threads(int threads, Sync sync = Sync::optimistic, Partition partition = Partition::adaptive);
Way on_plain_threads(int threads, Sync sync = Sync::optimistic, Partition partition = Partition::adaptive);
Way under_adversary(std::uint64_t seed, Partition partition = Partition::adaptive, int clps = 4,
                    Sync sync = Sync::optimistic);
/// For real threads.
Way with_adversarial_balancer(Way way, std::uint64_t seed);
Way restored_half_way(Way way);

/// Every mode, partition and driver, and several thread counts; not the plain sequential way.
std::vector<Way> every_way();

using Metrics = std::map<std::string, double>;

struct History {
  std::string error;  // the message that ended the run; if there is one, only `stats`, `series` and the trace are set
  detail::Ending ending = detail::Ending::drained;
  Time end_time = 0;
  std::uint64_t digest = 0;
  Metrics metrics;
  std::vector<Metrics> series;  // at 0, `every`, twice `every`, ... before `until`
  EngineStats stats;
  std::vector<std::string> trace;
  std::vector<std::string> said;  // see `say`
  detail::MeasuredCosts measured_costs;
  detail::Schema schema;
  std::vector<detail::Objects> rows;                     // by type
  std::map<std::string, std::vector<std::byte>> fields;  // by name

  [[nodiscard]] double metric(const std::string& name) const { return metrics.at(name); }

  /// The surviving objects of a type.
  template <class T>
  [[nodiscard]] std::map<Id, T> objects() const {
    const detail::Objects& found = rows.at(schema.type(detail::tag_of<T>()).index);
    std::map<Id, T> by_id;
    for (std::size_t i = 0; i < found.count; ++i)
      std::memcpy(static_cast<void*>(&by_id[found.ids[i]]), &found.rows[i * sizeof(T)], sizeof(T));
    return by_id;
  }
  template <class T>
  [[nodiscard]] T object(std::uint64_t id) const {
    return objects<T>().at(Id{id});
  }

  /// One attribute of each surviving object, in the order of ids, for a model whose structs the test cannot name.
  [[nodiscard]] std::vector<double> column(const std::string& type, const std::string& name) const;
  /// A field, row by row.
  [[nodiscard]] std::vector<double> cells(const std::string& field) const;
};

std::string as_said(const std::string& text);

/// Adds a line to History::said if the activation, or the DEVS transition, commits.
template <class Speaker>
void say(Speaker& self, const std::string& text) {
  self.note(as_said(text));
}

/// Throws InputError for a parameter that the model lacks or whose range excludes the value.
detail::CompiledModel compiled_model_of(const Trial& trial);
detail::RunOptions options_of(const Trial& trial, const Way& way);

/// A ModelError or InputError ends up in History::error.
History run(const Trial& trial, const Way& way = {});

/// The first thing that differs and must not, in words; empty if there is none.
std::string difference(const History& expected, const History& found);

/// The difference, or a rollback in a cautious mode.
std::string fault(const History& sequential, const Way& way, const History& found);

/// Adds up what the engine did in several runs: rollbacks, splits, merges and migrations.
void add_engine_work(EngineStats& total, const EngineStats& more);

}  // namespace mw::test
