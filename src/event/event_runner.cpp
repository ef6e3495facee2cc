#include "event/event_runner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "event/digest.hpp"
#include "event/subscriptions.hpp"

namespace mw::detail {

[[gnu::noinline]] Desk& Runner::run(View& view, Lp& lp, std::span<Item*> items, Witness* witness) {
  const Key& key = view.key();
  desk_.view = &view;
  desk_.take_up(lp);
  desk_.now = key.moment();
  desk_.witness = witness;
  desk_.body = nullptr;
  desk_.focus.type = nullptr;
  desk_.posted.clear();
  desk_.sequel.sets = 0;
  desk_.contributions.clear();
  desk_.receipt = {};
  desk_.receipt.digest = first_digest(desk_.now, lp.id());
  if (desk_.universe.traces_any()) [[unlikely]] {
    desk_.tracing = desk_.universe.traces(lp);
    desk_.trace.clear();
  }
  if (items.size() > 1) std::sort(items.begin(), items.end(), sent_before);

  try {
    if (key.phase() == Phase::activations) {
      activator_.run(items);
    } else if (key.phase() == Phase::interests) {
      change_interests(desk_, items);
    } else if (lp.mind.started()) {
      transaction_.run(items);
    }
  } catch (const Interrupt&) {
    discard_output();
  } catch (const MemoryExhausted&) {
    throw;
  } catch (...) {
    record_error(current_exception_text());
  }

  if ((desk_.receipt.activations | desk_.receipt.actions) == 0) {
    desk_.receipt.digest = 0;
  } else if (desk_.tracing) [[unlikely]] {
    desk_.remarks().trace = {key, lp.id(), lp.mind.kind(), desk_.receipt.digest, desk_.trace};
  }
  return desk_;
}

[[gnu::noinline, gnu::flatten]] void Runner::post_sequel() {
  OwnVector<Entry>& posted = desk_.posted;
  posted.emplace_back();
  posted.back().copy_by_words(posted.front());
  posted.front().copy_by_words(take_sequel());
}

/// Returns the action's share of the digest.
std::uint64_t Runner::write_body(View& view, const PlainAction& action, Moment moment) {
  const Type& type = desk_.body_type();
  const Write write{{type.index, action.row}, action.sets, action.sets, action.sets, true};
  Object& body = desk_.lp->object;
  view.write(body, write);
  return digest_write(first_digest(moment, body.id), type, body.id, write);
}

std::uint64_t Runner::run_sequel() {
  desk_.body = desk_.sequel.row;
  return write_body(*desk_.view, desk_.sequel, desk_.now.next_instant());
}

bool Runner::try_plain(View& view, Lp& lp, Item& action, Ledger& ledger) {
  if (!action.plain || !lp.mind.started() || desk_.universe.traces_any()) return false;
  desk_.take_up(lp);
  const Object& body = lp.object;
  if (body.type != desk_.body_type().index) return false;
  alignas(16) std::array<std::byte, largest_row> row;
  copy_row(row.data(), body.row(), body.row_size);
  const Moment now = view.key().moment();
  const PlainAction plain = PlainAction::applied_to_row(action, desk_.body_type(), row.data());
  ledger.enter_action(write_body(view, plain, now), now.time());
  action.release(view.heap());
  return true;
}

[[gnu::noinline]] void Runner::discard_output() {
  for (const Entry& entry : desk_.posted) {
    if (entry.item != nullptr) entry.item->release(desk_.view->heap());
  }
  desk_.posted.clear();
  desk_.sequel.sets = 0;
  desk_.contributions.clear();
  desk_.receipt.remarks.reset();
}

[[gnu::noinline]] void Runner::record_error(const std::string& cause) {
  discard_output();
  const Lp& lp = *desk_.lp;
  desk_.remarks().error = fmt::format("{} {} at time {}: {}", lp.mind.started() ? desk_.kind().name : "LP",
                                      lp.id().value, desk_.now.time(), cause);
  if (desk_.tracing) desk_.say("fails: " + cause);
}

}  // namespace mw::detail
