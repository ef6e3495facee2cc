#include "timewarp/gvt.hpp"

namespace mw::detail {
namespace {

Moment start_of(Time time) { return time == never ? Moment::last() : Moment::at(time, 0, Phase::actions); }

}  // namespace

void Gvt::take_mail(std::size_t clp) {
  Clp& own = clps_[clp];
  const Time earliest = own.inbox->earliest();
  if (earliest == never) return;
  Report report = own.report.load();
  report.status.lvt = std::min(report.status.lvt, start_of(earliest));
  own.report.store({report.status, report.takings + 1, earliest});
  own.inbox->forget(earliest);
}

void Gvt::publish(std::size_t clp, const ClpStatus& status) {
  Report report = clps_[clp].report.load();
  report.status = status;
  clps_[clp].report.store(report);
}

GvtEstimate Gvt::estimate() const {
  for (const Clp& clp : clps_) {
    prefetch(&clp, sizeof clp);
    prefetch(clp.inbox);
  }
  for (;;) {
    if (GvtEstimate estimate; try_estimate(estimate)) return estimate;
  }
}

bool Gvt::try_estimate(GvtEstimate& estimate) const {
  std::vector<std::uint64_t> takings;
  takings.reserve(clps_.size());
  estimate.clps.reserve(clps_.size());
  estimate.halt = end_;
  for (const Clp& clp : clps_) {
    const Report first = clp.report.load();
    takings.push_back(first.takings);
    estimate.clps.push_back({{}, first.status.lvt});
    estimate.halt = std::min(estimate.halt, first.status.halt);
  }
  const Moment deliberations_end = deliberations_.earliest_end();  // this is the instant
  auto seen = estimate.clps.begin();
  auto takings_before = takings.begin();
  for (const Clp& clp : clps_) {
    // In this order, since the CLP publishes before its Inbox forgets.
    const Time mail = clp.inbox->earliest();
    const Report second = clp.report.load();
    const std::uint64_t taken_meanwhile = second.takings - *takings_before++;
    if (taken_meanwhile > 1) return false;
    const Moment bound = std::min(seen->bound, start_of(taken_meanwhile == 1 ? std::min(mail, second.taken) : mail));
    *seen++ = {second.status, bound, mail != never};
    estimate.second_least = std::min(estimate.second_least, std::max(estimate.least, bound));
    estimate.least = std::min(estimate.least, bound);
  }
  estimate.barrier = std::min(estimate.halt, deliberations_end);
  return true;
}

}  // namespace mw::detail
