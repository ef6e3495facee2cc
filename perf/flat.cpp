#include "flat.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <queue>
#include <vector>

namespace flat {
namespace {

struct SplitMix {
  std::uint64_t state;
  std::uint64_t next() {
    std::uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }
  double unit() { return double(next() >> 11) * 0x1p-53; }
  int below(int n) { return int(unit() * n); }
};

struct Bird {
  double x, y, vx, vy;
};

}  // namespace

Outcome flocking(int count, int steps) {
  constexpr double vision = 15, cohere = 0.03, match = 0.05, separate = 0.015;
  const double side = 150 * std::sqrt(count / 400.0);
  const int cells = int(side / vision);
  SplitMix rng{1};
  std::vector<Bird> birds(count), sorted(count);
  for (Bird& b : birds) {
    const double angle = rng.unit() * 2 * M_PI;
    b = {rng.unit() * side, rng.unit() * side, std::cos(angle), std::sin(angle)};
  }
  const auto axis = [&](double v) { return std::min(int(v * cells / side), cells - 1); };
  const auto cell_of = [&](const Bird& b) { return axis(b.y) * cells + axis(b.x); };
  const auto wrap = [&](double v) { return v < 0 ? v + side : v >= side ? v - side : v; };
  std::vector<int> start(cells * cells + 2);
  std::vector<long> seen_in_row(cells);

  const auto fly = [&](int self, int cx, int cy) {
    const Bird me = sorted[self];
    double hx = 0, hy = 0, mx = 0, my = 0, sx = 0, sy = 0, seen = 0;
    for (int y = cy - 1; y <= cy + 1; ++y)
      for (int x = cx - 1; x <= cx + 1; ++x) {
        const double ox = (x < 0 ? -side : x >= cells ? side : 0) - me.x;
        const double oy = (y < 0 ? -side : y >= cells ? side : 0) - me.y;
        const int cell = (y + cells) % cells * cells + (x + cells) % cells;
        for (int i = start[cell]; i < start[cell + 1]; ++i) {
          const double dx = sorted[i].x + ox, dy = sorted[i].y + oy, d2 = dx * dx + dy * dy;
          const double in = (d2 <= vision * vision) & (i != self), close = d2 < 1;
          seen += in, hx += in * dx, hy += in * dy;
          mx += in * sorted[i].vx, my += in * sorted[i].vy;
          sx += close * dx, sy += close * dy;
        }
      }
    const double n = std::max(seen, 1.0);
    const double vx = me.vx + (cohere * hx + match * mx - separate * sx) / n;
    const double vy = me.vy + (cohere * hy + match * my - separate * sy) / n;
    const double norm = std::sqrt(vx * vx + vy * vy);
    birds[self] = {wrap(me.x + vx / norm), wrap(me.y + vy / norm), vx / norm, vy / norm};
    return long(seen);
  };

  for (int step = 0; step < steps; ++step) {
    std::fill(start.begin(), start.end(), 0);
    for (const Bird& b : birds) ++start[cell_of(b) + 2];
    for (std::size_t c = 2; c < start.size(); ++c) start[c] += start[c - 1];
    for (const Bird& b : birds) sorted[start[cell_of(b) + 1]++] = b;
    tbb::parallel_for(0, cells, [&](int cy) {
      long seen = 0;
      for (int cx = 0; cx < cells; ++cx)
        for (int i = start[cy * cells + cx]; i < start[cy * cells + cx + 1]; ++i) seen += fly(i, cx, cy);
      seen_in_row[cy] += seen;
    });
  }
  double seen = 0;
  for (long n : seen_in_row) seen += double(n);
  return {double(count) * steps, seen / count / steps};
}

Outcome schelling(int count, int steps) {
  constexpr int radius = 2, needed = 8;
  const int side = int(std::lround(std::sqrt(count / 0.8)));
  SplitMix rng{1};
  std::vector<std::uint8_t> group(std::size_t(side) * side);
  const auto empty_cell = [&] {
    for (;;)
      if (const int cell = rng.below(side * side); group[cell] == 0) return cell;
  };
  std::vector<int> home(count);
  for (int i = 0; i < count; ++i) group[home[i] = empty_cell()] = static_cast<std::uint8_t>(1 + i % 2);
  int content = 0;
  for (int step = 0; step < steps; ++step) {
    content = 0;
    for (int i = count - 1; i > 0; --i) std::swap(home[i], home[rng.below(i + 1)]);
    for (int& at : home) {
      const int cx = at % side, cy = at / side;
      int alike = -1;
      for (int y = std::max(cy - radius, 0); y <= std::min(cy + radius, side - 1); ++y)
        for (int x = std::max(cx - radius, 0); x <= std::min(cx + radius, side - 1); ++x)
          alike += group[y * side + x] == group[at];
      if (alike >= needed) {
        ++content;
      } else {
        const int to = empty_cell();
        std::swap(group[to], group[at]);
        at = to;
      }
    }
  }
  return {double(count) * steps, double(content) / count};
}

Outcome phold(int count, int until) {
  using Event = std::pair<double, int>;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> pending;
  std::vector<SplitMix> rng(count);
  const auto delay = [&](int lp) { return -std::log(1 - rng[lp].unit()); };
  for (int lp = 0; lp < count; ++lp) {
    rng[lp].state = SplitMix{std::uint64_t(lp)}.next();
    pending.emplace(delay(lp), lp);
  }
  double events = 0;
  for (; pending.top().first <= until; ++events) {
    const auto [now, lp] = pending.top();
    pending.pop();
    const int to = rng[lp].unit() < 0.25 ? rng[lp].below(count) : lp;
    pending.emplace(now + delay(lp), to);
  }
  return {events, events / count};
}

}  // namespace flat
