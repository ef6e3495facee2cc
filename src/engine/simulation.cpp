#include "engine/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/garbage_collector.hpp"
#include "engine/parallel.hpp"
#include "engine/saved_run.hpp"
#include "engine/sequential.hpp"
#include "engine/world_builder.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr double bytes_per_mb = 1 << 20;

RunOptions with_defaults(RunOptions options) {
  EngineOptions& engine = options.engine;
  if (engine.threads < 0 || engine.threads > most_threads)
    throw InputError(fmt::format("threads must be from 1 to {}", most_threads));
  if (engine.clps < 0 || engine.clps > most_clps) throw InputError(fmt::format("clps must be from 1 to {}", most_clps));
  if (engine.threads == 0) engine.threads = std::min(available_cores(), most_threads);
  if (engine.clps == 0) engine.clps = std::min(2 * engine.threads, most_clps);
  if (engine.memory_mb <= 0) engine.memory_mb = 0.75 * static_cast<double>(available_memory()) / bytes_per_mb;
  return options;
}

std::size_t memory_limit(const RunOptions& options) {
  return static_cast<std::size_t>(std::min(options.engine.memory_mb, 1e12) * bytes_per_mb);
}

/// Runs `work`, and puts a lack of memory into words.
template <class Work>
auto within_memory(const RunOptions& options, const std::function<std::string()>& when, Work work) {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    throw ModelError(fmt::format("{}: the run needs more memory than its limit of {:.0f} MB (engine.memory_mb)", when(),
                                 options.engine.memory_mb));
  }
}

}  // namespace

struct Simulation::Parts {
  Parts(const Blueprint& blueprint, const RunOptions& settled)
      : options(settled),
        universe(blueprint, options.seed, memory_limit(options),
                 options.engine.sync == Sync::sequential ? 1 : options.engine.threads, options.trace),
        survey(universe, [this](std::size_t count, const auto& work) { executor->fork(count, work); }),
        executor(options.engine.sync == Sync::sequential ? make_sequential_executor(universe, options)
                                                         : make_parallel_executor(universe, options)) {
    if (options.replay) universe.thinker.replay(*options.replay);
  }
  Parts(const Parts&) = delete;
  Parts& operator=(const Parts&) = delete;

  /// The depot frees the items, but not what they own.
  ~Parts() {
    if (ran_out_of_memory) return;  // the queues may be half changed
    executor->any_entry([](const Entry& entry) {
      if (entry.item != nullptr && entry.item->keepsakes != nullptr)
        delete std::exchange(entry.item->keepsakes, nullptr);
      return false;
    });
  }

  static std::unique_ptr<Parts> make(const Blueprint& blueprint, const RunOptions& given,
                                     const std::function<void(Parts&)>& fill) {
    const RunOptions options = with_defaults(given);
    return within_memory(
        options, [] { return "set-up"; },
        [&] {
          auto parts = std::make_unique<Parts>(blueprint, options);
          parts->guard([&] { fill(*parts); });
          const bool eager = options.driver == Driver::adversary && options.engine.partition == Partition::adaptive &&
                             options.adversary_seed % 2 == 0;
          parts->collector.emplace(parts->universe, *parts->executor, eager);
          return parts;
        });
  }

  template <class Work>
  std::invoke_result_t<Work> guard(Work work) {
    try {
      return work();
    } catch (const std::bad_alloc&) {
      ran_out_of_memory = true;
      throw;
    }
  }

  /// Returns false if `keep_going` said no.
  bool work_until(Time until, const KeepGoing& keep_going) {
    const Moment end = Moment::after(std::max(until, universe.blueprint.timebase.at(0, until)));
    while (!executor->work(end)) {
      collector->collect_if_due();
      check_memory();
      check_chain();
      if (keep_going && !keep_going(std::max(now, executor->committed().time()))) {
        executor->settle();
        return false;
      }
    }
    if (universe.ledger.failure) return true;
    collector->collect_if_due();
    check_memory();
    return true;
  }

  /// The depot does not see what private state allocates.
  void check_memory() {
    const auto time = std::chrono::steady_clock::now();
    if (time < next_memory_check) return;
    next_memory_check = time + slice_length / 2;
    // Room that is reserved but untouched is no use of memory, so the process must hold that much too.
    const auto limit = static_cast<std::int64_t>(universe.depot.limit());
    const auto resident = static_cast<std::int64_t>(resident_memory());
    if (!resident_at_first) resident_at_first = resident;
    if (resident > limit && universe.meter->bytes().value_or(resident - *resident_at_first) > limit)
      throw MemoryExhausted();
  }

  /// A chain through many LPs at once would take hours to use up its microsteps. Like memory, its size is checked only
  /// now and then.
  void check_chain() {
    constexpr std::uint32_t shortest_chain = 100;  // so that one step of a huge population is none
    const Moment committed = executor->committed();
    const std::uint64_t events = universe.ledger.activations + universe.ledger.actions;
    if (std::exchange(time_at_last_check, committed.time()) != committed.time()) events_before_chain = events;
    if (committed.microstep() < shortest_chain || events - events_before_chain <= options.most_events_in_chain) return;
    const double millions = static_cast<double>(options.most_events_in_chain) / 1e6;
    throw ModelError(
        fmt::format("at time {}: {}", committed.time(), endless_chain(fmt::format("{} million events", millions))));
  }

  [[nodiscard]] Ending ending() const {
    if (universe.ledger.halt != Moment::last()) return Ending::stopped;
    return executor->any_entry(Universe::is_live) || !universe.thinker.pending().empty() ? Ending::reached
                                                                                         : Ending::drained;
  }

  const RunOptions options;
  Universe universe;
  Survey survey;
  std::unique_ptr<Executor> executor;
  std::optional<Collector> collector;
  Time now = 0;
  bool ran_out_of_memory = false;
  std::chrono::steady_clock::time_point next_memory_check = std::chrono::steady_clock::now() + slice_length / 2;
  std::optional<std::int64_t> resident_at_first;
  Time time_at_last_check = never;
  std::uint64_t events_before_chain = 0;
};

Simulation::Simulation(const Blueprint& blueprint, const RunOptions& options, const Population& input)
    : parts_(Parts::make(blueprint, options, [&](Parts& parts) {
        populate(parts.universe, parts.survey, input, [&](const Entry& entry) { parts.executor->add(entry); });
      })) {}

Simulation::Simulation(const Blueprint& blueprint, const RunOptions& options, std::string_view saved)
    : parts_(Parts::make(blueprint, options,
                         [&](Parts& parts) { parts.now = load_run(saved, parts.universe, *parts.executor); })) {}

Simulation::~Simulation() = default;

Ending Simulation::advance(Time until, const KeepGoing& keep_going) {
  Parts& parts = *parts_;
  const auto when = [&] { return fmt::format("at time {}", parts.executor->committed().time()); };
  const bool finished = within_memory(parts.options, when,
                                      [&] { return parts.guard([&] { return parts.work_until(until, keep_going); }); });
  const Ledger& ledger = parts.universe.ledger;
  if (ledger.failure) throw ModelError(ledger.failure->message);
  const Ending ending = finished ? parts.ending() : Ending::interrupted;
  parts.now = ending == Ending::reached ? until : ledger.last_event;
  return ending;
}

Time Simulation::now() const { return parts_->now; }

std::uint64_t Simulation::digest() const { return parts_->universe.ledger.digest; }

std::vector<double> Simulation::metrics() {
  return within_memory(
      parts_->options, [] { return "the metrics"; }, [&] { return parts_->survey.metrics(parts_->now); });
}

Objects Simulation::objects(TypeIndex type, std::size_t most) { return parts_->survey.objects(type, most); }

FieldValues Simulation::field(std::uint32_t field) { return parts_->survey.field(field); }

std::vector<TraceLine> Simulation::take_trace(Time before) {
  Ledger& ledger = parts_->universe.ledger;
  // A conservative window may have run beyond an error.
  std::erase_if(ledger.trace, [&](const TraceLine& line) { return line.key.moment() >= ledger.halt; });
  std::sort(ledger.trace.begin(), ledger.trace.end(),
            [](const TraceLine& a, const TraceLine& b) { return a.key < b.key; });
  const auto end =
      std::ranges::lower_bound(ledger.trace, before, {}, [](const TraceLine& line) { return line.key.time(); });
  std::vector<TraceLine> taken(std::move_iterator(ledger.trace.begin()), std::move_iterator(end));
  ledger.trace.erase(ledger.trace.begin(), end);
  return taken;
}

MeasuredCosts Simulation::measured_costs() const { return parts_->universe.thinker.measured_costs(); }

std::string Simulation::save() { return save_run(parts_->universe, *parts_->executor, parts_->now); }

EngineStats Simulation::stats() const {
  const Ledger& ledger = parts_->universe.ledger;
  EngineStats stats{parts_->options.engine.threads, ledger.activations, ledger.actions, ledger.refused, ledger.dropped};
  parts_->executor->complete(stats);
  return stats;
}

std::vector<Blame> Simulation::blame() const { return parts_->executor->blame(); }

TreePicture Simulation::tree() const { return parts_->executor->picture(); }

}  // namespace mw::detail
