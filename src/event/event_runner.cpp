#include "event/event_runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "event/digest.hpp"
#include "event/subscriptions.hpp"

namespace mw::detail {

[[gnu::noinline]] EventContext& EventRunner::run(View& view, Lp& lp, std::span<EventMessage*> messages,
                                                 AccessObserver* observer) {
  const Key& key = view.key();
  event_.view = &view;
  event_.take_up(lp);
  event_.now = key.moment();
  event_.observer = observer;
  event_.body = nullptr;
  event_.last_read.type = nullptr;
  event_.posted.clear();
  event_.fused.sets = 0;
  event_.contributions.clear();
  event_.outcome = {};
  event_.outcome.digest = first_digest(event_.now, lp.id());
  if (event_.run_state.traces_any()) [[unlikely]] {
    event_.tracing = event_.run_state.traces(lp);
    event_.trace.clear();
  }
  if (messages.size() > 1) std::sort(messages.begin(), messages.end(), sent_before);

  try {
    if (key.phase() == Phase::activations) {
      activator_.run(messages);
    } else if (key.phase() == Phase::subscriptions) {
      change_subscriptions(event_, messages);
    } else if (lp.state.started()) {
      transaction_.run(messages);
    }
  } catch (const Interrupt&) {
    discard_output();
  } catch (const MemoryExhausted&) {
    throw;
  } catch (...) {
    record_error(current_exception_text());
  }

  if ((event_.outcome.activations | event_.outcome.actions) == 0) {
    event_.outcome.digest = 0;
  } else if (event_.tracing) [[unlikely]] {
    event_.side_effects().trace = {key, lp.id(), lp.state.kind(), event_.outcome.digest, event_.trace};
  }
  return event_;
}

[[gnu::noinline, gnu::flatten]] void EventRunner::post_fused() {
  OwnVector<QueueEntry>& posted = event_.posted;
  posted.emplace_back();
  posted.back().copy_by_words(posted.front());
  posted.front().copy_by_words(take_fused());
}

/// Returns the action's share of the digest.
std::uint64_t EventRunner::write_body(View& view, const BodyWrite& action, Moment moment) {
  const Type& type = event_.body_type();
  const Write write{{type.index, action.row}, action.sets, action.sets, action.sets, true};
  Object& body = event_.lp->object;
  view.write(body, write);
  return digest_write(first_digest(moment, body.id), type, body.id, write);
}

std::uint64_t EventRunner::run_fused() {
  event_.body = event_.fused.row;
  return write_body(*event_.view, event_.fused, event_.now.next_instant());
}

bool EventRunner::try_plain(View& view, Lp& lp, EventMessage& action, CommittedTotals& totals) {
  if (!action.is_body_write || !lp.state.started() || event_.run_state.traces_any()) return false;
  event_.take_up(lp);
  const Object& body = lp.object;
  if (body.type != event_.body_type().index) return false;
  alignas(16) std::array<std::byte, largest_row> row;
  copy_row(row.data(), body.row(), body.row_size);
  const Moment now = view.key().moment();
  const BodyWrite plain = BodyWrite::applied_to_row(action, event_.body_type(), row.data());
  totals.enter_action(write_body(view, plain, now), now.time());
  action.release(view.heap());
  return true;
}

[[gnu::noinline]] void EventRunner::discard_output() {
  for (const QueueEntry& entry : event_.posted) {
    if (entry.message != nullptr) entry.message->release(event_.view->heap());
  }
  event_.posted.clear();
  event_.fused.sets = 0;
  event_.contributions.clear();
  event_.outcome.side_effects.reset();
}

[[gnu::noinline]] void EventRunner::record_error(const std::string& cause) {
  discard_output();
  const Lp& lp = *event_.lp;
  event_.side_effects().error = fmt::format("{} {} at time {}: {}", lp.state.started() ? event_.kind().name : "LP",
                                            lp.id().value, event_.now.time(), cause);
  if (event_.tracing) event_.say("fails: " + cause);
}

}  // namespace mw::detail
