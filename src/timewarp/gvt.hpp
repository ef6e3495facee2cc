#pragma once

#include <deque>
#include <vector>

#include "base/atomic.hpp"
#include "event/deliberation_pool.hpp"
#include "queue/mail.hpp"
#include "timewarp/clp_status.hpp"

namespace mw::detail {

/// What held at one instant of real time, or less: each moment here may be earlier than the true one, but never later.
struct GvtEstimate {
  struct Clp {
    ClpStatus status;
    Moment bound;  // of all that it has or has been sent
    bool has_mail = false;
  };

  std::vector<Clp> clps;
  Moment least = Moment::last();  // of their bounds
  Moment second_least = Moment::last();
  Moment halt = Moment::last();     // the end, or that of any CLP
  Moment barrier = Moment::last();  // that, or the earliest end of a deliberation

  /// Global virtual time: no event before it can still run or be undone.
  [[nodiscard]] Moment gvt() const { return std::min(least, barrier); }
  /// No activation before this can be undone, since activations of one moment do not see each other.
  [[nodiscard]] Moment certain() const { return least < barrier ? least.next() : barrier; }
  /// Before this, no other CLP can disturb that one. It holds until that CLP sends something.
  [[nodiscard]] Moment safe_for(std::size_t clp) const {
    return std::min(clps[clp].bound == least ? second_least : least, barrier);
  }
};

/// Lets any number of threads compute GVT at once, while the CLPs run. Nobody takes a lock, answers a request or waits.
/// CLPs go by their position. The Scheduler owns it, and only the thread that has a CLP may publish for it.
///
/// The invariant: each entry that is pending, in the mail or being run is covered by an earlier or equal time that
/// others can read. A queue is covered by the `lvt` that its CLP last published, which stays during a batch and so also
/// covers what that sends. Mail is covered by Inbox::earliest before its sender publishes again, and by its receiver's
/// `lvt` before the Inbox forgets it.
///
/// Reading the CLPs one by one could still miss an entry that goes from one not yet read to one already read. So
/// `estimate` reads all twice, and answers for the instant in between. A CLP's bound falls only by mail. Mail from
/// before that instant is either still noted at the second reading, or was taken since the first, which the CLP
/// publishes too.
class Gvt {
 public:
  explicit Gvt(const DeliberationPool& deliberations) : deliberations_(deliberations) {}

  // These two need all CLPs at rest.
  void add(Inbox& inbox) { clps_.emplace_back().inbox = &inbox; }
  /// GVT does not pass this.
  void set_end(Moment end) { end_ = end; }

  /// Before a batch receives its mail.
  void take_mail(std::size_t clp);
  /// After it has sent all of its own.
  void publish(std::size_t clp, const ClpStatus& status);

  [[nodiscard]] GvtEstimate estimate() const;

 private:
  struct Report {
    ClpStatus status;
    std::uint64_t takings = 0;  // how often it has taken mail,
    Time taken = never;         // and the earliest of the last time
  };

  struct alignas(cache_line) Clp {
    Inbox* inbox = nullptr;
    Published<Report> report;
  };

  /// Fails if a CLP has taken mail twice meanwhile.
  bool try_estimate(GvtEstimate& estimate) const;

  const DeliberationPool& deliberations_;
  std::deque<Clp> clps_;
  Moment end_ = Moment::last();
};

}  // namespace mw::detail
