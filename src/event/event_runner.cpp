#include "event/event_runner.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "event/digest.hpp"
#include "event/subscriptions.hpp"

namespace mw::detail {

[[gnu::noinline]] static void sort_as_sent(std::span<EventMessage*> messages) {
  std::sort(messages.begin(), messages.end(), sent_before);
}

inline void EventRunner::begin_event() {
  ++executed_;
  event_.now = event_.view->key().moment();
  event_.outcome = {.digest = first_digest(event_.now, event_.lp->id())};
  event_.contributions.clear();
  if (event_.run_state.traces_any()) [[unlikely]] {
    event_.tracing = event_.run_state.traces(*event_.lp);
    event_.trace.clear();
  }
  if (observer_ != nullptr && --observer_->countdown == 0) [[unlikely]] {
    event_.observer = observer_;
    observer_->begin();
  }
}

inline void EventRunner::end_event() {
  if ((event_.outcome.activations | event_.outcome.actions) == 0) {
    event_.outcome.digest = 0;
  } else if (event_.tracing) [[unlikely]] {
    event_.side_effects().trace = {event_.view->key(), event_.lp->id(), event_.lp->state.kind(), event_.outcome.digest,
                                   event_.trace};
  }
  if (event_.observer != nullptr) [[unlikely]] {
    event_.observer = nullptr;
    observer_->end(event_);
  }
}

EventContext& EventRunner::run(View& view, Lp& lp, std::span<EventMessage*> messages) {
  event_.view = &view;
  event_.take_up(lp);
  event_.body = nullptr;
  event_.last_read.type = nullptr;
  event_.posted.clear();
  event_.fused.sets = 0;
  begin_event();
  if (messages.size() > 1) sort_as_sent(messages);

  try {
    if (event_.now.phase() == Phase::activations) {
      activator_.run(messages);
    } else if (event_.now.phase() == Phase::subscriptions) {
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

  end_event();
  return event_;
}

void EventRunner::post_fused() {
  const BodyWrite action{std::exchange(event_.fused.sets, 0), event_.fused.row};
  event_.posted.emplace_back().copy_by_words(entry_for(action, event_.body_type(),
                                                       fused_key(event_.run_state, *event_.lp, event_.now), *event_.lp,
                                                       event_.now, event_.view->heap()));
}

void EventRunner::run_fused() {
  begin_event();
  transaction_.run_fused();
  end_event();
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
  event_.say("fails: {}", cause);
}

}  // namespace mw::detail
