#pragma once

#include <atomic>
#include <memory>
#include <queue>
#include <vector>

#include "base/own_vector.hpp"
#include "event/event_runner.hpp"
#include "partition/sampler.hpp"
#include "queue/event_queue.hpp"
#include "queue/mail.hpp"
#include "queue/prefetcher.hpp"
#include "queue/shared_batch.hpp"
#include "store/present_view.hpp"
#include "timewarp/history.hpp"

namespace mw::detail {

class Clp;

/// What the CLPs of one run share. It changes only while none runs.
struct Commons {
  explicit Commons(Universe& shared) : universe(shared), sites(shared.blueprint) {}

  Universe& universe;
  Sites sites;
  Tree tree;
  std::vector<std::unique_ptr<Clp>> clps;  // by index in the tree; null if that has never been a leaf
  bool learns_haunts = false;
  bool tracks_actions = false;
  std::atomic<std::uint64_t> rollbacks_until_dropped{0};  // for testing the tests; only the count matters
};

/// What one batch of speculation may do.
struct Allowance {
  Moment gvt;
  Moment certain;  // no activation before this can be undone
  Moment safe;     // before this, nothing can precede its events but what it sends itself
  Moment horizon;  // before this, `lead` and `history_bytes` do not apply
  Moment limit;    // nothing from here on runs
  std::size_t events = 0;
  std::size_t lead = 0;  // how many uncommitted events it may have
  std::size_t history_bytes = 0;
  std::size_t crowd = 0;  // it stops before a crowd of this size,
  Moment last_safe{};     // unless safe events have begun that moment
};

/// Where a CLP stands between batches.
struct Standing {
  Moment floor;                  // its first pending entry
  Moment halt = Moment::last();  // of its errors and stops, committed or not, and `firm_halt`
  Moment first_remark = Moment::last();
  Moment crowd = Moment::last();  // that it has stopped before
  Moment last_safe{};             // an event of this moment can no longer be undone
  bool stalled = false;           // it waits for GVT
};

struct Toil {
  std::uint64_t executed = 0;
  std::uint64_t undone = 0;
};

/// A leaf of the tree: the unit that is scheduled. It runs its LPs' events in order, on one thread at a time.
class alignas(64) Clp {
 public:
  Clp(Commons& commons, ClpIndex index);

  [[nodiscard]] ClpIndex index() const { return index_; }
  Heap& heap() { return heap_; }
  Agenda& agenda() { return agenda_; }
  Ledger& ledger() { return ledger_; }
  Sampler& sampler() { return sampler_; }
  [[nodiscard]] const Scout& scout() const { return scout_; }
  History& history() { return history_; }
  std::size_t history_bytes() { return speculative_.journal().bytes(); }
  [[nodiscard]] const Toil& toil() const { return toil_; }
  /// Events undone, by the kind of LP that began it.
  [[nodiscard]] const std::vector<std::uint64_t>& blame() const { return blame_; }

  /// Passes an entry on to its LP's holder, or to the thinker. For another CLP it waits here until `flush`.
  void route(const Entry& entry) {
    if (entry.item != nullptr && entry.item->is_question()) [[unlikely]]
      return ask(entry);
    if (alone_ || entry.lp->object.holder == index_) return accept(entry);
    safe_until_ = std::min(safe_until_, entry.key.moment());
    outbox_.add(entry.lp->object.holder, entry);
  }
  /// Sends what waits, and says what went where.
  const std::vector<Notice>& flush();
  /// From any thread, with that thread's heap.
  void deliver(const Entry& entry, Heap& heap) { inbox_.send({&entry, 1}, heap); }
  void receive();
  /// After holders have changed: routes again the entries of the LPs that have left.
  void part_with_emigrants();

  // Safe events: those that nothing can precede any more. They keep no history.

  /// Runs whole moments before `limit`, until it has run `events`, meets a halt or starts a deliberation.
  void run_safely(Moment limit, std::size_t events);
  /// Takes the entries of its first moment, for `run_crowd`.
  Crowd& gather_crowd();
  /// With `shared`, other CLPs run commuting actions meanwhile.
  void run_crowd(bool shared);
  /// Runs part of the crowd that another CLP is running, if that can be divided.
  void help(Clp& other);
  /// The first moment with an action, if Commons::tracks_actions. All before `now` have run.
  Moment first_action(Moment now);

  // Speculation.

  Standing speculate(const Allowance& allowance);
  Standing standing();
  [[nodiscard]] TypeSet meddled_with() const { return runner_.desk().meddled_with; }
  /// Speculation must end here: for a committed stop or error, or before an action that meddles with a private type.
  [[nodiscard]] Moment firm_halt() const { return std::min(ledger_.halt, pause_); }
  /// Undoes the LP's events from `key` on, blaming `cause`, a kind.
  void roll_back(Lp& lp, const Key& key, std::uint32_t cause);
  /// Commits all its history, of which nothing may be left to undo.
  void commit_all();

 private:
  void accept(const Entry& entry) {
    if (commons_.tracks_actions && entry.key.phase() != Phase::activations) [[unlikely]]
      action_moments_.push(entry.key.moment());
    agenda_.push(entry);
  }
  void ask(const Entry& entry);

  void collect(const Entry& entry);
  Entry collect_first(const Entry* first);
  [[nodiscard]] bool has_work(const Entry& due) const {
    return !items_.empty() || due.lp->mind.timer() == due.key.moment();
  }
  Desk& run_event(View& view, Lp& lp, std::span<Item*> items);
  Desk& execute(View& view, Lp& lp);
  template <class Route>
  const Entry* route_posted(const Desk& desk, bool may_keep, Route route_one);
  [[nodiscard]] bool comes_next(Moment soon) const;
  bool keeps_sequel(const Desk& desk, bool may_keep);
  std::uint64_t run_sequel(const Desk& desk);
  void execute_safely(const Entry& due, bool may_keep);
  void order_by_place();
  void run_in_crowd(Lp& lp, std::span<Item*> items);
  void run_timers(std::span<const Entry> part);
  void run_solitary_actions(std::span<const Entry> part);
  void run_in_order(std::span<const Entry> entries);
  void run_part(const Crowd& crowd, std::span<const Entry> part, bool shared);

  /// Returns false if the event must wait for GVT.
  bool consider(const Entry& due, const Allowance& allowance);
  void execute_in_batch(Entry due, Moment certain);
  const Entry* execute_behind_others(const Entry& due);
  const Entry* execute_speculatively(const Entry& due, Moment certain);
  void route_from(const Lp& sender, const Entry& entry);
  void route_soon(const Entry& entry);
  void route_held();
  void put_back(const Entry& due);
  void report_doomed(std::uint32_t cause);
  bool drops_rollback();

  Commons& commons_;
  ClpIndex index_;
  bool alone_ = true;
  Heap heap_;
  Agenda agenda_;
  PresentView present_;
  SpeculativeView speculative_;
  History history_;
  Runner runner_;
  Scout scout_;
  Ledger ledger_;
  Sampler sampler_;
  Toil toil_;
  Moment limit_;
  Moment pause_ = Moment::last();
  Moment safe_until_;  // in a batch
  Key given_up_;       // an activation that read too much to run ahead

  OwnVector<Item*> items_;              // of the event in hand
  const Item* undo_request_ = nullptr;  // that came with them
  Moment following_;                    // the agenda's head without them
  Crowd crowd_;
  std::uint64_t crowds_run_ = 0;
  std::priority_queue<Moment, std::vector<Moment>, std::greater<>> action_moments_;
  std::vector<Entry> fallout_;
  std::vector<std::uint64_t> blame_;
  OwnVector<Entry> held_;  // not yet routed; empty between batches
  Outbox outbox_;
  std::vector<Notice> notices_;
  Inbox inbox_;
  Share share_;
};

}  // namespace mw::detail
