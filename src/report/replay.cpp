#include "report/replay.hpp"

#include <fmt/format.h>

namespace mw::detail {

void Replay::add(std::int64_t row, Frame frame) {
  last_row_ = row;
  frames_.push_back(std::move(frame));
  bytes_ += new_bytes(frames_.size() - 1);
  while (frames_.size() > 1 && (frames_.size() > most_frames || bytes_ > most_bytes)) halve();
}

void Replay::end_with(Frame frame) {
  if (!frames_.empty() && frames_.back().time == frame.time) frames_.pop_back();
  frames_.push_back(std::move(frame));
}

bool Replay::repeats(std::size_t frame, std::size_t part) const {
  return frame > 0 && frames_[frame].parts[part] == frames_[frame - 1].parts[part];
}

std::size_t Replay::new_bytes(std::size_t frame) const {
  std::size_t bytes = 0;
  for (std::size_t part = 0; part < frames_[frame].parts.size(); ++part) {
    bytes += repeats(frame, part) ? sizeof("null") : frames_[frame].parts[part].size();
  }
  return bytes;
}

void Replay::halve() {
  for (std::size_t kept = 1; 2 * kept < frames_.size(); ++kept) frames_[kept] = std::move(frames_[2 * kept]);
  frames_.resize((frames_.size() + 1) / 2);
  stride_ *= 2;
  bytes_ = 0;
  for (std::size_t frame = 0; frame < frames_.size(); ++frame) bytes_ += new_bytes(frame);
}

std::string Replay::json() const {
  std::string json = "[";
  for (std::size_t frame = 0; frame < frames_.size(); ++frame) {
    json += fmt::format(R"({}{{"time":{},"parts":[)", frame == 0 ? "" : ",\n", frames_[frame].time);
    for (std::size_t part = 0; part < frames_[frame].parts.size(); ++part) {
      if (part != 0) json += ',';
      json += repeats(frame, part) ? std::string_view("null") : frames_[frame].parts[part];
    }
    json += "]}";
  }
  return json += ']';
}

}  // namespace mw::detail
