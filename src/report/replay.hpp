#pragma once

#include <cstdint>
#include <string>
#include <tuple>
#include <vector>

#include "report/frame.hpp"

namespace mw::detail {

/// Evenly spaced frames of a run whose length nobody knows: when they grow too many or too large, every other one goes,
/// and from then on half as many are taken.
class Replay {
 public:
  static constexpr std::size_t most_frames = 200;
  static constexpr std::size_t most_bytes = 6'000'000;

  /// Whether it would keep the frame at this row of the series.
  [[nodiscard]] bool wants(std::int64_t row) const { return row > last_row_ && row % stride_ == 0; }
  void add(std::int64_t row, Frame frame);
  /// The run's last frame, which is kept whatever the spacing.
  void end_with(Frame frame);

  /// A list of frames. A part that is the same as in the frame before is null.
  [[nodiscard]] std::string json() const;

  auto members() { return std::tie(frames_, last_row_, stride_, bytes_); }

 private:
  [[nodiscard]] bool repeats(std::size_t frame, std::size_t part) const;
  [[nodiscard]] std::size_t new_bytes(std::size_t frame) const;
  void halve();

  std::vector<Frame> frames_;
  std::int64_t last_row_ = -1;
  std::int64_t stride_ = 1;
  std::uint64_t bytes_ = 0;
};

}  // namespace mw::detail
