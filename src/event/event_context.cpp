#include "event/event_context.hpp"

#include <fmt/format.h>

#include <cstring>

namespace mw::detail {

void Desk::send(Id to, std::uint32_t tag, std::string_view bytes, Time delay) {
  constexpr std::size_t largest_message = std::size_t{1} << 30U;
  if (bytes.size() > largest_message) fail("a message is larger than 1 GiB");
  const Moment due = after(delay, Phase::activations);
  digest(to.value ^ due.time_bits);
  digest(bytes.data(), bytes.size());
  if (tracing) [[unlikely]]
    say(fmt::format("sends {} bytes to {} for time {}", bytes.size(), to.value, due.time()));
  if (to.value >= id_limit) {
    ++receipt.dropped;
  } else if (due.time() != never) {
    Item& item = post(lp_of(to), key_for(due, to), ItemKind::message, bytes.size());
    item.tag = tag;
    if (!bytes.empty()) std::memcpy(item.payload(), bytes.data(), bytes.size());
  }
}

bool Desk::finish_with(Ticket ticket) {
  if (lp->mind.extras == nullptr) return false;
  const auto thought = lp->mind.extras->thoughts.extract(ticket);
  if (!thought) return false;
  remarks().finished_with.push_back(ticket);
  if (const Tally tally = blueprint.deliberations[thought.mapped().deliberation].charging.time_spent;
      tally.index != Tally{}.index) {
    contributions.push_back(
        checked_contribution(blueprint, tally, blueprint.timebase.between(thought.mapped().started, now.time())));
  }
  return true;
}

}  // namespace mw::detail
