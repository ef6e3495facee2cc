#include "event/event_context.hpp"

#include <fmt/format.h>

#include <cstring>

namespace mw::detail {

void EventContext::send(Id to, std::uint32_t tag, std::string_view bytes, Time delay) {
  constexpr std::size_t largest_message = std::size_t{1} << 30U;
  if (bytes.size() > largest_message) fail("a message is larger than 1 GiB");
  const Moment due = after(delay, Phase::activations);
  digest(to.value ^ due.time_bits);
  digest(bytes.data(), bytes.size());
  say("sends {} bytes to {} for time {}", bytes.size(), to.value, due.time());
  if (to.value >= id_limit) {
    ++outcome.dropped;
  } else if (due.time() != never) {
    EventMessage& message = post(lp_of(to), key_for(due, to), MessageKind::user, bytes.size());
    message.tag = tag;
    if (!bytes.empty()) std::memcpy(message.payload(), bytes.data(), bytes.size());
  }
}

bool EventContext::finish_with(Ticket ticket) {
  if (lp->state.optional == nullptr) return false;
  const auto deliberation = lp->state.optional->deliberations.extract(ticket);
  if (!deliberation) return false;
  side_effects().finished_with.push_back(ticket);
  if (const Tally tally = model.deliberations[deliberation.mapped().index].charging.time_spent;
      tally.index != Tally{}.index) {
    contributions.push_back(
        checked_contribution(model, tally, model.timebase.between(deliberation.mapped().started, now.time())));
  }
  return true;
}

}  // namespace mw::detail
