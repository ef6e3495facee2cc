#include "event/deliberation_run.hpp"

#include <algorithm>
#include <ctime>
#include <utility>

namespace mw::detail {
namespace {

double thread_cpu_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) * 1e-9;
}

}  // namespace

DeliberationRun::DeliberationRun(DeliberationDecl deliberation, const Timebase& timebase, std::string input,
                                 Time deadline, std::optional<MeasuredCost> record)
    : deliberation_(std::move(deliberation)), timebase_(timebase), input_(std::move(input)), deadline_(deadline) {
  if (deliberation_.charging.cost == Cost::sliced) cost_ = 1;
  if (!record || !is_measured()) return;
  // One that was cancelled or cut off by the end of the run is measured afresh, but lasts at least as long.
  cost_ = record->seconds;
  if (record->ended || is_overdue()) record_ = record;
}

Time DeliberationRun::duration() const { return std::min(cost_ * deliberation_.charging.knob, deadline_); }

void DeliberationRun::measure() {
  if (is_measured() && !record_) cost_ = std::max(cost_, thread_cpu_seconds() - cpu_at_start_);
}

void DeliberationRun::spend(std::uint64_t units) {
  const Charging& charging = deliberation_.charging;
  if (__builtin_add_overflow(units_, units, &units_)) units_ = UINT64_MAX;
  if (charging.cost == Cost::counted) cost_ = static_cast<double>(units_);
  if (charging.cost == Cost::sliced && units_ > 0) {
    const std::uint64_t slices = (units_ - 1) / charging.slice + 1;
    cost_ = static_cast<double>(slices);
  }
  if (--calls_left_ == 0) {
    // Clocks and locks cost more than most steps of a search.
    constexpr std::chrono::microseconds interval{50};
    constexpr std::uint32_t most_calls = 1024;
    const bool soon = Clock::now() - last_report_ < interval;
    calls_left_ = calls_between_reports_ =
        std::clamp(soon ? calls_between_reports_ * 2 : calls_between_reports_ / 2, 1U, most_calls);
    measure();
    report();
    last_report_ = Clock::now();
  }
  if (must_stop()) throw Cut{};
}

void DeliberationRun::offer(std::string bytes) {
  if (must_stop()) throw Cut{};
  best_ = std::move(bytes);
  ++offers_;
}

DeliberationResult DeliberationRun::run() {
  DeliberationResult answer;
  cpu_at_start_ = thread_cpu_seconds();
  try {
    answer.result = deliberation_.compute(input_, *this);
  } catch (const Cut&) {
    if (!is_overdue()) return answer;  // nobody wants it
  } catch (...) {
    answer.error = current_exception_text();
  }
  measure();
  if (is_overdue()) return {std::move(best_), std::nullopt, false, deadline_ / deliberation_.charging.knob};
  ended_ = answer.complete = true;
  answer.cost = cost_;
  return answer;
}

}  // namespace mw::detail
