#include "engine/executor.hpp"

#include <algorithm>

#include "event/step.hpp"
#include "store/present_view.hpp"

namespace mw::detail {
namespace {

constexpr auto later = [](const QueueEntry& a, const QueueEntry& b) { return b.key < a.key; };

class Sequential final : public Executor {
 public:
  Sequential(RunState& run_state, const RunOptions& options)
      : run_state_(run_state), view_(run_state.store, run_state.heap, 0), runner_(run_state, options.observer) {}

  void add(const QueueEntry& entry) override {
    if (entry.message != nullptr && entry.message->is_deliberation_request())
      return run_state_.deliberations.start(entry);
    heap_.push_back(entry);
    std::push_heap(heap_.begin(), heap_.end(), later);
  }

  void add_timers(const FirstTimers& /*timers*/) override {
    run_state_.for_each_lp([&](Lp& lp) {
      if (lp.state.has_timer()) add({key_for(lp.state.timer(), lp.id()), &lp, nullptr});
    });
  }

  bool work(Moment end) override {
    DeliberationPool& deliberations = run_state_.deliberations;
    const auto deadline = std::chrono::steady_clock::now() + slice_length;
    do {
      deliberations.tidy(done_, run_state_.heap);
      for (const QueueEntry& entry : deliberations.harvest()) add(entry);
      const Moment limit = std::min(end, run_state_.totals.halt);
      const Moment next = heap_.empty() ? Moment::last() : heap_.front().key.moment();
      const Moment deliberation_bound = deliberations.earliest_end();
      done_ = std::min({limit, next, deliberation_bound});
      if (done_ == limit) return true;
      if (next < deliberation_bound) {
        while (!heap_.empty() && heap_.front().key.moment() == next) run_first_event();
        done_ = next.next();
      } else {
        deliberations.wait_beyond(std::min(next, limit), slice_length);
      }
    } while (std::chrono::steady_clock::now() < deadline);
    return false;
  }

  [[nodiscard]] Moment committed() const override { return done_; }

  [[nodiscard]] std::uint64_t committed_events() const override {
    return run_state_.totals.activations + run_state_.totals.actions;
  }

  bool any_entry(const EntryTest& test) override { return std::any_of(heap_.begin(), heap_.end(), std::cref(test)); }
  void keep_entries(const EntryFilter& filter) override {
    std::erase_if(heap_, [&](const QueueEntry& entry) { return !filter(entry, run_state_.heap); });
    std::make_heap(heap_.begin(), heap_.end(), later);
  }
  void share_out(std::size_t count, const Task& task) override {
    for (std::size_t i = 0; i < count; ++i) task(i, run_state_.heap);
  }
  [[nodiscard]] std::size_t entry_count() const override { return heap_.size(); }

  void complete(EngineStats& stats) const override { stats.threads = 1; }

  // As the loop of `step`. It fuses no action.
  void note(const EventContext& /*event*/) {}
  static bool comes_next(Moment /*moment*/) { return false; }
  void route(const QueueEntry& entry) { add(entry); }

 private:
  void run_first_event() {
    const QueueEntry first = heap_.front();
    messages_.clear();
    while (!heap_.empty() && heap_.front().key == first.key) {
      if (heap_.front().message != nullptr) messages_.push_back(heap_.front().message);
      std::pop_heap(heap_.begin(), heap_.end(), later);
      heap_.pop_back();
    }
    step(runner_, policy_, *this, *first.lp, first.key, messages_);
  }

  RunState& run_state_;
  PresentView view_;
  SafePolicy<PresentView> policy_{view_, run_state_.totals};
  EventRunner runner_;
  std::vector<QueueEntry> heap_;
  std::vector<EventMessage*> messages_;
  Moment done_;
};

}  // namespace

std::unique_ptr<Executor> make_sequential_executor(RunState& run_state, const RunOptions& options) {
  return std::make_unique<Sequential>(run_state, options);
}

}  // namespace mw::detail
