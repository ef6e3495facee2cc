#pragma once

#include <array>
#include <vector>

#include "base/bulk_vector.hpp"
#include "base/own_vector.hpp"
#include "queue/ladder_queue.hpp"

namespace mw::detail {

/// Entries of one moment, in the order they came.
struct Crowd {
  Moment moment;
  BulkVector<Entry> entries;
  bool commutes = true;  // it holds only timers, or only actions on their own bodies
  bool loose = true;     // and each entry is a whole event, so it needs no sorting
  Moment sent;           // of its first action

  [[nodiscard]] bool has_timers_only() const { return loose && moment.phase() == Phase::activations; }

  void add(const Entry& entry) {
    if (const Item* item = entry.item) {
      if (entries.empty()) sent = item->sent();
      commutes = commutes && item->solitary;
      loose = loose && commutes && item->alone && item->sent() == sent;
    }
    entries.push_back({{entry.key.time_bits, entry.key.order, entry.key.tie}, entry.lp, entry.item});
    prefetch_to_write(reinterpret_cast<const std::byte*>(&entries.back()) + 8 * cache_line);
  }
};

/// One CLP's pending entries. Those of a model that moves in steps gather in crowds, and bypass the ladder.
class Agenda {
 public:
  explicit Agenda(Heap& heap) : ladder_(heap) {}

  void push(const Entry& entry) {
    const Moment moment = entry.key.moment();
    for (Crowd& crowd : crowds_) {
      if (crowd.moment == moment) return crowd.add(entry);
    }
    Streak& streak = streaks_[moment.phase() == Phase::actions ? 0 : 1];
    streak = {moment, streak.moment == moment ? streak.length + 1 : 1};
    if (streak.length == crowd_from) [[unlikely]]
      return open_crowd(entry);
    ladder_.push(entry);
  }

  /// The first moment that has an entry.
  Moment head() {
    const Entry* entry = ladder_.first();
    return entry != nullptr ? std::min(entry->key.moment(), first_crowd_) : first_crowd_;
  }

  /// Null if it is empty, or if a crowd comes first.
  const Entry* first() {
    const Entry* entry = ladder_.first();
    return entry != nullptr && entry->key.moment() < first_crowd_ ? entry : nullptr;
  }
  void pop(const Entry* entry) { ladder_.pop(entry); }
  [[nodiscard]] std::span<const Entry> upcoming() const { return ladder_.upcoming(); }

  /// 0 unless a crowd comes first.
  std::size_t crowd_size() { return crowds_.empty() || first() != nullptr ? 0 : crowds_.back().entries.size(); }
  /// Puts the first crowd in order, so that `first` gives its entries.
  void disperse_crowd();
  /// Takes all entries of the first moment. The buffer that `crowd` had is kept for later ones.
  void take_moment(Crowd& crowd);

  [[nodiscard]] std::size_t size() const;
  bool any_of(const std::function<bool(const Entry&)>& test) const;
  void keep_if(const std::function<bool(const Entry&)>& test);
  /// Lets empty agendas share the work of the `keep_if` that all must call next.
  void deal_to(std::span<Agenda* const> others);

 private:
  static constexpr std::size_t crowd_from = 8;

  struct Streak {
    Moment moment;
    std::size_t length = 0;
  };

  void open_crowd(const Entry& entry);
  Crowd close_first_crowd();
  void keep_buffer_of(Crowd& crowd);

  Moment first_crowd_ = Moment::last();
  OwnVector<Crowd> crowds_;  // latest first
  std::array<Streak, 2> streaks_;
  Ladder ladder_;
  std::vector<BulkVector<Entry>> buffers_;
  std::size_t last_crowd_size_ = 0;
};

}  // namespace mw::detail
