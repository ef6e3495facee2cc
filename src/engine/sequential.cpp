#include "engine/sequential.hpp"

#include <algorithm>

#include "engine/touches.hpp"
#include "event/event_runner.hpp"
#include "store/present_view.hpp"

namespace mw::detail {
namespace {

constexpr auto later = [](const Entry& a, const Entry& b) { return b.key < a.key; };

class Sequential final : public Executor {
 public:
  Sequential(Universe& universe, const RunOptions& options)
      : universe_(universe),
        view_(universe.store, universe.heap, 0),
        runner_(universe),
        touches_(universe.schema()),
        on_touch_(options.on_touch) {}

  void add(const Entry& entry) override {
    if (entry.item != nullptr && entry.item->is_question()) return universe_.thinker.start(entry);
    heap_.push_back(entry);
    std::push_heap(heap_.begin(), heap_.end(), later);
  }

  bool work(Moment end) override {
    Thinker& thinker = universe_.thinker;
    const auto deadline = std::chrono::steady_clock::now() + slice_length;
    do {
      thinker.tidy(done_, universe_.heap);
      for (const Entry& entry : thinker.harvest()) add(entry);
      const Moment limit = std::min(end, universe_.ledger.halt);
      const Moment next = heap_.empty() ? Moment::last() : heap_.front().key.moment();
      const Moment thoughts = thinker.floor();
      done_ = std::min({limit, next, thoughts});
      if (done_ == limit) return true;
      if (next < thoughts) {
        while (!heap_.empty() && heap_.front().key.moment() == next) run_first_event();
        done_ = next.next();
      } else {
        thinker.wait_beyond(std::min(next, limit), slice_length);
      }
    } while (std::chrono::steady_clock::now() < deadline);
    return false;
  }

  [[nodiscard]] Moment committed() const override { return done_; }
  void settle() override {}

  bool any_entry(const EntryTest& test) override { return std::any_of(heap_.begin(), heap_.end(), std::cref(test)); }
  void keep_entries(const EntryFilter& filter) override {
    std::erase_if(heap_, [&](const Entry& entry) { return !filter(entry, universe_.heap); });
    std::make_heap(heap_.begin(), heap_.end(), later);
  }
  void share_out(std::size_t count, const Chore& chore) override {
    for (std::size_t i = 0; i < count; ++i) chore(i, universe_.heap);
  }
  void fork(std::size_t count, const std::function<void(std::size_t)>& work) override { in_turn(count, work); }
  [[nodiscard]] std::size_t entry_count() const override { return heap_.size(); }

  void complete(EngineStats& stats) const override { stats.threads = 1; }
  [[nodiscard]] std::vector<Blame> blame() const override { return {}; }
  [[nodiscard]] TreePicture picture() const override { return {}; }

 private:
  void run_first_event() {
    const Entry first = heap_.front();
    items_.clear();
    while (!heap_.empty() && heap_.front().key == first.key) {
      if (heap_.front().item != nullptr) items_.push_back(heap_.front().item);
      std::pop_heap(heap_.begin(), heap_.end(), later);
      heap_.pop_back();
    }
    view_.move_to(first.key);
    const Desk& desk = runner_.run(view_, *first.lp, items_, on_touch_ ? &touches_ : nullptr);
    if (desk.sequel) runner_.post_sequel();
    for (const Entry& entry : desk.posted) add(entry);
    if (on_touch_) {
      const Touch& touch = touches_.take(first.key.time(), *first.lp);
      if ((desk.receipt.activations | desk.receipt.actions) != 0) on_touch_(touch);
    }
    runner_.commit(universe_.ledger, items_);
  }

  Universe& universe_;
  PresentView view_;
  Runner runner_;
  Touches touches_;
  std::function<void(const Touch&)> on_touch_;
  std::vector<Entry> heap_;
  std::vector<Item*> items_;
  Moment done_;
};

}  // namespace

std::unique_ptr<Executor> make_sequential_executor(Universe& universe, const RunOptions& options) {
  return std::make_unique<Sequential>(universe, options);
}

}  // namespace mw::detail
