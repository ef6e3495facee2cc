#include "support/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <memory>
#include <stdexcept>

#include "formats/saved_run/saved_run.hpp"
#include "schema/value.hpp"
#include "support/drivers.hpp"

#if defined(__SANITIZE_THREAD__)
#define MASWARP_THREAD_SANITIZER
#elif defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define MASWARP_THREAD_SANITIZER
#endif
#endif

namespace mw::test {
namespace {

using detail::Ending;
using detail::Simulation;

// ThreadSanitizer cannot see inside TBB, and would report races that are not there.
#ifdef MASWARP_THREAD_SANITIZER
constexpr Driver pool_driver = Driver::plain_threads;
#else
constexpr Driver pool_driver = Driver::tbb;
#endif

constexpr std::array sync_names{"optimistic", "sequential", "synchronous", "conservative", "moderate"};
constexpr std::array partition_names{"adaptive", "static", "single"};
constexpr std::string_view quote_open = "<<";
constexpr std::string_view quote_close = ">>";

class TrialParams : public detail::ParamSource {
 public:
  explicit TrialParams(const Trial& trial) : trial_(trial) {}

  detail::ParamValue value(const detail::ParamDecl& param) override {
    const auto given = trial_.params.find(param.name);
    if (given == trial_.params.end()) return param.fallback;
    detail::ParamValue value = given->second;
    if (const auto* whole = std::get_if<std::int64_t>(&given->second)) {
      check_range(param, static_cast<double>(*whole));
      if (std::holds_alternative<double>(param.fallback)) value = static_cast<double>(*whole);
    } else if (const auto* real = std::get_if<double>(&value)) {
      check_range(param, *real);
    }
    if (value.index() != param.fallback.index()) throw InputError(param.name + " has another type");
    return value;
  }

  std::optional<TextFile> file(const detail::ParamDecl& param) override {
    const auto given = trial_.files.find(param.name);
    return given == trial_.files.end() ? std::nullopt : std::optional(given->second);
  }

  std::shared_ptr<detail::AgentLink> agent_link() override { return trial_.link ? trial_.link() : nullptr; }

 private:
  static void check_range(const detail::ParamDecl& param, double value) {
    const auto& [low, high, excludes_low] = param.range;
    if ((low && (excludes_low ? value <= *low : value < *low)) || (high && value > *high))
      throw InputError(param.name + " is out of range");
  }

  const Trial& trial_;
};

/// One run, which may pass from one Simulation to another.
class Runner {
 public:
  Runner(const Trial& trial, const Way& way) : trial_(trial), way_(way) {}

  History run() {
    try {
      model_ = compiled_model_of(trial_);
      simulation_ = std::make_unique<Simulation>(model_, options_of(trial_, way_), trial_.input);
      advance_to_end();
      collect_world();
    } catch (const ModelError& error) {
      history_.error = error.what();
    } catch (const InputError& error) {
      history_.error = error.what();
    }
    if (simulation_) {
      collect_trace();
      collect_stats();
    }
    return std::move(history_);
  }

 private:
  void advance_to_end() {
    bool to_restore = way_.restored && !detail::why_unsaveable(model_);
    const auto advance = [&](Time until) {
      if (to_restore && until >= trial_.until / 2) {
        to_restore = false;
        simulation_->advance(trial_.until / 2);
        restore();
      }
      history_.ending = simulation_->advance(until);
      return history_.ending == Ending::reached;
    };
    for (int row = 0; trial_.every > 0 && row * trial_.every < trial_.until && advance(row * trial_.every); ++row)
      history_.series.push_back(metrics());
    advance(trial_.until);
  }

  void restore() {
    collect_trace();
    collect_stats();
    const std::string saved = detail::save_run(*simulation_);
    simulation_ = std::make_unique<Simulation>(model_, options_of(trial_, way_), detail::from_saved_run(saved));
  }

  Metrics metrics() {
    Metrics by_name;
    const std::vector<double> values = simulation_->metrics();
    for (std::size_t i = 0; i < values.size(); ++i) by_name[model_.metrics[i].name] = values[i];
    return by_name;
  }

  void collect_world() {
    history_.end_time = simulation_->now();
    history_.digest = simulation_->digest();
    history_.metrics = metrics();
    history_.measured_costs = simulation_->measured_costs();
    const detail::Schema& schema = history_.schema = model_.schema;
    for (std::size_t type = 0; type < schema.object_types; ++type)
      history_.rows.push_back(simulation_->objects(static_cast<detail::TypeIndex>(type)));
    for (std::uint32_t field = 0; field < schema.fields.size(); ++field)
      history_.fields[schema.fields[field].name] = simulation_->field(field).values;
  }

  void collect_trace() {
    for (const detail::TraceLine& line : simulation_->take_trace()) {
      const std::string& text = line.text;
      history_.trace.push_back(
          fmt::format("({}, {}) LP {}: {}", line.key.time(), line.key.moment().microstep(), line.lp.value, text));
      for (auto at = text.find(quote_open); at != std::string::npos; at = text.find(quote_open, at)) {
        at += quote_open.size();
        history_.said.push_back(text.substr(at, text.find(quote_close, at) - at));
      }
    }
  }

  void collect_stats() {
    const EngineStats earlier = history_.stats;
    history_.stats = simulation_->stats();
    add_engine_work(history_.stats, earlier);
  }

  const Trial& trial_;
  const Way& way_;
  detail::CompiledModel model_;
  std::unique_ptr<Simulation> simulation_;
  History history_;
};

Way way_of(Driver driver, const std::string& where, const EngineOptions& engine) {
  return {fmt::format("{}, {}, {}", sync_names.at(static_cast<std::size_t>(engine.sync)),
                      partition_names.at(static_cast<std::size_t>(engine.partition)), where),
          engine, driver};
}

std::string in_words(const Metrics& metrics) {
  std::string words;
  for (const auto& [name, value] : metrics) words += fmt::format("{} = {}; ", name, value);
  return words;
}

std::vector<std::string> in_words(const std::vector<Metrics>& series) {
  std::vector<std::string> rows;
  for (const Metrics& row : series) rows.push_back(fmt::format("row {}: {}", rows.size(), in_words(row)));
  return rows;
}

std::vector<std::string> summary_of(const History& history) {
  const EngineStats& stats = history.stats;
  return {fmt::format("ending {} at {}", static_cast<int>(history.ending), history.end_time),
          fmt::format("{} activations, {} actions, {} refused, {} messages dropped", stats.activations, stats.actions,
                      stats.refused, stats.dropped_messages),
          in_words(history.metrics), fmt::format("digest {:016x}", history.digest)};
}

std::string first_difference(const std::vector<std::string>& expected, const std::vector<std::string>& found) {
  const auto [left, right] = std::mismatch(expected.begin(), expected.end(), found.begin(), found.end());
  if (left == expected.end() && right == found.end()) return "";
  return fmt::format("expected [{}] but found [{}]", left == expected.end() ? "nothing" : *left,
                     right == found.end() ? "nothing" : *right);
}

std::vector<double> as_doubles(const std::vector<std::byte>& bytes, detail::Scalar scalar, std::size_t first,
                               std::size_t stride) {
  std::vector<double> values;
  for (std::size_t at = first; at < bytes.size(); at += stride) values.push_back(as_double(scalar, &bytes[at]));
  return values;
}

}  // namespace

Way on_threads(int threads, Sync sync, Partition partition) {
  return way_of(pool_driver, fmt::format("{} threads", threads), {sync, partition, threads});
}

Way on_plain_threads(int threads, Sync sync, Partition partition) {
  return way_of(Driver::plain_threads, fmt::format("{} plain threads", threads), {sync, partition, threads});
}

Way under_adversary(std::uint64_t seed, Partition partition, int clps, Sync sync) {
  Way way = way_of(Driver::adversary, fmt::format("adversary {}", seed), {sync, partition, 2, clps});
  way.adversary_seed = seed;
  return way;
}

Way with_adversarial_balancer(Way way, std::uint64_t seed) {
  way.name += fmt::format(", balanced by adversary {}", seed);
  way.adversary_seed = seed;
  return way;
}

Way restored_half_way(Way way) {
  way.name += ", restored half way";
  way.restored = true;
  return way;
}

std::vector<Way> every_way() {
  return {under_adversary(1),
          under_adversary(2),
          under_adversary(3, Partition::fixed),
          under_adversary(4, Partition::fixed, 7),
          on_threads(1),
          on_threads(2),
          on_threads(3, Sync::optimistic, Partition::fixed),
          on_threads(8),
          with_adversarial_balancer(on_threads(3), 6),
          on_threads(2, Sync::optimistic, Partition::single),
          on_plain_threads(2, Sync::optimistic, Partition::fixed),
          on_threads(2, Sync::synchronous, Partition::fixed),
          on_threads(3, Sync::conservative, Partition::fixed),
          on_threads(2, Sync::moderate),
          restored_half_way({}),
          restored_half_way(under_adversary(5))};
}

std::vector<double> History::column(const std::string& type, const std::string& name) const {
  for (const detail::Objects& objects : rows) {
    const detail::Type& layout = schema.types[objects.type];
    if (layout.name != type) continue;
    for (const auto& [columns, offset, format, deed] : layout.attributes) {
      const auto part = static_cast<std::size_t>(std::find(columns.begin(), columns.end(), name) - columns.begin());
      if (part < columns.size())
        return as_doubles(objects.rows, format.scalar, offset + part * format.size / format.parts, layout.struct_size);
    }
  }
  throw std::out_of_range("no column " + type + "." + name);
}

std::vector<double> History::cells(const std::string& field) const {
  for (const detail::FieldLayout& layout : schema.fields) {
    if (layout.name == field) return as_doubles(fields.at(field), layout.format.scalar, 0, layout.format.size);
  }
  throw std::out_of_range("no field " + field);
}

std::string as_said(const std::string& text) { return fmt::format("{}{}{}", quote_open, text, quote_close); }

detail::CompiledModel compiled_model_of(const Trial& trial) {
  TrialParams params(trial);
  detail::CompiledModel model = detail::compile_model({"trial", "a model under test", trial.define}, params);
  for (const auto& given : trial.params) {
    const auto is_given = [&](const detail::ParamDecl& param) { return param.name == given.first; };
    if (std::none_of(model.params.begin(), model.params.end(), is_given))
      throw InputError("no parameter " + given.first);
  }
  return model;
}

detail::RunOptions options_of(const Trial& trial, const Way& way) {
  detail::RunOptions options;
  options.seed = trial.seed;
  options.engine = way.engine;
  options.trace.everything = trial.traced;
  options.replay = trial.replay;
  if (way.driver == Driver::plain_threads) detail::use_plain_threads(options);
  if (way.driver == Driver::adversary) {
    detail::use_adversary(options, way.adversary_seed, way.dropped_rollback);
  } else if (way.adversary_seed != 0) {
    detail::use_adversarial_balancer(options, way.adversary_seed);
  }
  return options;
}

History run(const Trial& trial, const Way& way) { return Runner(trial, way).run(); }

std::string difference(const History& expected, const History& found) {
  for (const std::string& words :
       {first_difference(expected.trace, found.trace), first_difference({expected.error}, {found.error}),
        first_difference(in_words(expected.series), in_words(found.series))}) {
    if (!words.empty()) return words;
  }
  if (!expected.error.empty()) return "";
  if (auto words = first_difference(summary_of(expected), summary_of(found)); !words.empty()) return words;
  for (std::size_t type = 0; type < expected.rows.size(); ++type) {
    if (expected.rows[type].ids != found.rows[type].ids || expected.rows[type].rows != found.rows[type].rows)
      return "the objects of type " + expected.schema.types[type].name + " differ";
  }
  return expected.fields == found.fields ? "" : "the fields differ";
}

std::string fault(const History& sequential, const Way& way, const History& found) {
  const bool cautious = way.engine.sync == Sync::synchronous || way.engine.sync == Sync::conservative;
  if (cautious && found.error.empty() && found.stats.rolled_back != 0) return "a cautious mode rolled back";
  return difference(sequential, found);
}

void add_engine_work(EngineStats& total, const EngineStats& more) {
  total.rolled_back += more.rolled_back;
  total.splits += more.splits;
  total.merges += more.merges;
  total.migrations += more.migrations;
}

}  // namespace mw::test
