#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace mw::detail {

/// Results, to standard output. Throws std::system_error if that is closed or full.
void print(std::string_view text);

/// One line to standard error. It never fails.
void tell(std::string_view message);
void warn(const std::string& message);

/// One line on standard error that is redrawn in place, if that is a terminal. It is wiped at the end of its scope.
class ProgressBar {
 public:
  explicit ProgressBar(bool quiet);
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  /// Whether `show` would draw now; it does so ten times a second at most.
  [[nodiscard]] bool due() const;
  void show(double share, std::string_view label);

 private:
  using Clock = std::chrono::steady_clock;

  bool visible_;
  Clock::time_point started_ = Clock::now();
  Clock::time_point drawn_ = started_;
  double first_share_ = -1;
};

}  // namespace mw::detail
