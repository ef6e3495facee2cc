#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "event/deliberation_pool.hpp"
#include "event/measured_costs.hpp"

namespace mw::detail {

/// Runs one deliberation, keeps its cost and its best offer, and cuts it short at its deadline. It belongs to the
/// thread that runs it.
class DeliberationRun : private Meter {
 public:
  /// Unwinds a deliberation. It is no std::exception, so that a model does not catch it by accident.
  struct Cut {};

  /// `record` is what an earlier run measured.
  DeliberationRun(DeliberationDecl deliberation, const Timebase& timebase, std::string input, Time deadline,
                  std::optional<MeasuredCost> record);

  [[nodiscard]] const std::string& input() const { return input_; }
  [[nodiscard]] const Timebase& timebase() const { return timebase_; }
  [[nodiscard]] Time deadline() const { return deadline_; }
  [[nodiscard]] bool is_measured() const { return deliberation_.charging.cost == Cost::measured; }

  /// The simulated time from its start that it has taken so far.
  [[nodiscard]] Time duration() const;
  [[nodiscard]] MeasuredCost measurement() const { return {cost_, ended_, offers_}; }

  DeliberationResult run();

 protected:
  using Clock = std::chrono::steady_clock;

  /// Called every few dozen microseconds of work. It may block, or throw Cut.
  virtual void report() = 0;

 private:
  void spend(std::uint64_t units) override;
  void offer(std::string bytes) override;
  void measure();
  [[nodiscard]] bool is_overdue() const {
    const Time taken = cost_ * deliberation_.charging.knob;
    return taken > deadline_ && timebase_.after(0, taken) > timebase_.after(0, deadline_);
  }
  [[nodiscard]] bool must_stop() const { return is_overdue() && (!record_ || offers_ >= record_->offers); }

  DeliberationDecl deliberation_;
  Timebase timebase_;
  std::string input_;
  Time deadline_;
  std::optional<MeasuredCost> record_;  // only if it settles the outcome

  double cost_ = 0;
  bool ended_ = false;
  std::uint64_t units_ = 0;
  std::uint64_t offers_ = 0;
  std::optional<std::string> best_;

  double cpu_at_start_ = 0;
  Clock::time_point last_report_;
  std::uint32_t calls_between_reports_ = 1;
  std::uint32_t calls_left_ = 1;
};

}  // namespace mw::detail
