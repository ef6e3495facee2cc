// "Deliberation", with counted and sliced costs.

#include <algorithm>
#include <exception>

#include "interpreter/order.hpp"
#include "interpreter/rules.hpp"

namespace mw::test::naive {
namespace {

class Counter final : public detail::Meter {
 public:
  Counter(const Charging& charging, Time deadline) : charging_(charging), deadline_(deadline) {}

  void spend(std::uint64_t units) override { units_ += units; }
  void offer(Bytes bytes) override {
    if (in_time()) last_offer_ = std::move(bytes);
  }

  [[nodiscard]] double cost() const {
    const auto units = static_cast<double>(units_);
    return charging_.cost == Cost::sliced ? std::max(1.0, std::ceil(units / static_cast<double>(charging_.slice)))
                                          : units;
  }
  [[nodiscard]] Time duration() const { return charging_.knob * cost(); }
  [[nodiscard]] bool in_time() const { return duration() <= deadline_; }
  [[nodiscard]] const std::optional<Bytes>& last_offer() const { return last_offer_; }

 private:
  const Charging& charging_;
  Time deadline_;
  std::uint64_t units_ = 0;
  std::optional<Bytes> last_offer_;
};

}  // namespace

PendingConclusion compute(const State& state, std::uint32_t deliberation, std::string_view input, Time deadline) {
  const detail::DeliberationDecl& declared = state.model.deliberations.at(deliberation);
  Counter counter(declared.charging, deadline);
  PendingConclusion end{.deliberation = deliberation, .start = state.now.time, .due = {}, .result = {}};
  try {
    end.result = declared.compute(input, counter);
  } catch (const std::exception&) {
    end.throws = counter.in_time();
  }
  end.complete = counter.in_time();
  end.due = instant_after(state.now, end.complete ? counter.duration() : deadline);
  end.cost = end.complete ? counter.cost() : deadline / declared.charging.knob;
  if (!end.complete) end.result = counter.last_offer();
  return end;
}

void charge(State& state, const PendingConclusion& conclusion) {
  const Tally tally = state.model.deliberations.at(conclusion.deliberation).charging.time_spent;
  state.tallies[tally.index].add(time_between(conclusion.start, state.now.time));
}

}  // namespace mw::test::naive
