#include "engine/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/garbage_collector.hpp"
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
  Parts(const CompiledModel& model, const RunOptions& settled)
      : options(settled),
        run_state(model, options.seed, memory_limit(options),
                  options.engine.sync == Sync::sequential ? 1 : options.engine.threads, options.trace),
        reader(run_state, [this](std::size_t count, const auto& work) { executor->share_out(count, work); }),
        executor(options.engine.sync == Sync::sequential ? make_sequential_executor(run_state, options)
                                                         : make_parallel_executor(run_state, options)) {
    if (options.replay) run_state.deliberations.replay(*options.replay);
  }

  /// RunMemory frees the messages, but not what they own.
  ~Parts() {
    if (ran_out_of_memory) return;  // the queues may be half changed
    executor->any_entry([](const QueueEntry& entry) {
      if (entry.message != nullptr && entry.message->attachments != nullptr)
        delete std::exchange(entry.message->attachments, nullptr);
      return false;
    });
  }

  static std::unique_ptr<Parts> make(const CompiledModel& model, const RunOptions& given,
                                     const std::function<void(Parts&)>& fill) {
    const RunOptions options = with_defaults(given);
    return within_memory(
        options, [] { return "set-up"; },
        [&] {
          auto parts = std::make_unique<Parts>(model, options);
          parts->guard([&] { fill(*parts); });
          parts->collector.emplace(parts->run_state, *parts->executor, options.tuning.garbage_growth);
          return parts;
        });
  }

  template <class Work>
  std::invoke_result_t<Work> guard(Work work) {
    try {
      return pause_if_it_throws(work);
    } catch (const std::bad_alloc&) {
      ran_out_of_memory = true;
      throw;
    }
  }

  /// No model's code may run on once the caller has its exception.
  template <class Work>
  std::invoke_result_t<Work> pause_if_it_throws(Work work) {
    try {
      return work();
    } catch (...) {
      has_thrown = true;
      executor->stop();
      throw;
    }
  }

  /// Returns false if `keep_going` said no.
  bool work_until(Time until, const KeepGoing& keep_going) {
    const Moment end = Moment::after(std::max(until, run_state.model.timebase.at(0, until)));
    while (!executor->work(end)) {
      collector->collect_if_due();
      if (!may_go_on(keep_going)) {
        executor->settle();
        return false;
      }
    }
    if (run_state.totals.failure) return true;
    collector->collect_if_due();
    check_memory();
    return true;
  }

  bool may_go_on(const KeepGoing& keep_going) {
    try {
      check_memory();
      check_chain();
      return !keep_going || keep_going(std::max(now, executor->committed().time()));
    } catch (...) {
      if (!has_thrown) executor->pause();  // so that the counts and the trace are whole
      throw;
    }
  }

  /// RunMemory does not see what private state allocates.
  void check_memory() {
    const auto time = std::chrono::steady_clock::now();
    if (time < next_memory_check) return;
    next_memory_check = time + slice_length / 2;
    // Room that is reserved but untouched is no use of memory, so the process must hold that much too.
    const auto limit = static_cast<std::int64_t>(run_state.memory.limit());
    const auto resident = static_cast<std::int64_t>(resident_memory());
    if (!resident_at_first) resident_at_first = resident;
    if (resident > limit && run_state.meter->bytes().value_or(resident - *resident_at_first) > limit)
      throw MemoryExhausted();
  }

  /// A chain through many LPs at once would take hours to use up its microsteps. Like memory, its size is checked only
  /// now and then.
  void check_chain() {
    constexpr std::uint32_t shortest_chain = 100;  // so that one step of a huge population is none
    const Moment committed = executor->committed();
    const std::uint64_t events = executor->committed_events();
    if (std::exchange(time_at_last_check, committed.time()) != committed.time()) events_before_chain = events;
    if (committed.microstep() < shortest_chain || events - events_before_chain <= options.tuning.most_events_in_chain)
      return;
    const double millions = static_cast<double>(options.tuning.most_events_in_chain) / 1e6;
    throw ModelError(
        fmt::format("at time {}: {}", committed.time(), endless_chain(fmt::format("{} million events", millions))));
  }

  [[nodiscard]] Ending ending() const {
    if (run_state.totals.halt != Moment::last()) return Ending::stopped;
    return executor->any_entry(RunState::is_live) || !run_state.deliberations.pending().empty() ? Ending::reached
                                                                                                : Ending::drained;
  }

  const RunOptions options;
  RunState run_state;
  WorldReader reader;
  std::unique_ptr<Executor> executor;
  std::optional<GarbageCollector> collector;
  Time now = 0;
  bool has_thrown = false;
  bool ran_out_of_memory = false;
  std::chrono::steady_clock::time_point next_memory_check = std::chrono::steady_clock::now() + slice_length / 2;
  std::optional<std::int64_t> resident_at_first;
  Time time_at_last_check = never;
  std::uint64_t events_before_chain = 0;
};

Simulation::Simulation(const CompiledModel& model, const RunOptions& options, const Population& input)
    : parts_(Parts::make(model, options, [&](Parts& parts) {
        const auto add = [&](const QueueEntry& entry) { parts.executor->add(entry); };
        parts.executor->add_timers(populate(parts.run_state, parts.reader, input, add));
      })) {}

Simulation::Simulation(const CompiledModel& model, const RunOptions& options, const Start& start)
    : parts_(Parts::make(model, options, [&](Parts& parts) { parts.now = start(parts.run_state, *parts.executor); })) {}

Simulation::~Simulation() = default;

Ending Simulation::advance(Time until, const KeepGoing& keep_going) {
  Parts& parts = *parts_;
  const auto when = [&] { return fmt::format("at time {}", parts.executor->committed().time()); };
  const bool finished = within_memory(parts.options, when,
                                      [&] { return parts.guard([&] { return parts.work_until(until, keep_going); }); });
  const CommittedTotals& totals = parts.run_state.totals;
  if (totals.failure) throw ModelError(totals.failure->message);
  const Ending ending = finished ? parts.ending() : Ending::interrupted;
  parts.now = ending == Ending::reached ? until : totals.last_event;
  return ending;
}

Time Simulation::now() const { return parts_->now; }

std::uint64_t Simulation::digest() const { return parts_->run_state.totals.digest; }

std::vector<double> Simulation::metrics() {
  return within_memory(
      parts_->options, [] { return "the metrics"; }, [&] { return parts_->reader.metrics(parts_->now); });
}

Objects Simulation::objects(TypeIndex type, std::size_t most) { return parts_->reader.objects(type, most); }

FieldValues Simulation::field(std::uint32_t field) { return parts_->reader.field(field); }

std::vector<TraceLine> Simulation::take_trace(Time before) {
  if (!parts_->has_thrown) parts_->guard([&] { parts_->executor->pause(); });
  CommittedTotals& totals = parts_->run_state.totals;
  // A conservative window may have run beyond an error.
  std::erase_if(totals.trace, [&](const TraceLine& line) { return line.key.moment() >= totals.halt; });
  std::sort(totals.trace.begin(), totals.trace.end(),
            [](const TraceLine& a, const TraceLine& b) { return a.key < b.key; });
  const auto end =
      std::ranges::lower_bound(totals.trace, before, {}, [](const TraceLine& line) { return line.key.time(); });
  std::vector<TraceLine> taken(std::move_iterator(totals.trace.begin()), std::move_iterator(end));
  totals.trace.erase(totals.trace.begin(), end);
  return taken;
}

MeasuredCosts Simulation::measured_costs() const { return parts_->run_state.deliberations.measured_costs(); }

EngineStats Simulation::stats() const {
  const CommittedTotals& totals = parts_->run_state.totals;
  EngineStats stats{parts_->options.engine.threads, totals.activations, totals.actions, totals.refused, totals.dropped};
  parts_->executor->complete(stats);
  return stats;
}

RunState& Simulation::run_state() const { return parts_->run_state; }

Executor& Simulation::executor() const { return *parts_->executor; }

}  // namespace mw::detail
