#include "process/runner.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "process/digest.hpp"
#include "process/interests.hpp"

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
  const Entry action = entry_for(desk_.sequel, desk_.universe, *desk_.lp, desk_.now, desk_.view->heap());
  desk_.sequel.sets = 0;
  desk_.posted.push_back(action);
  std::swap(desk_.posted.front(), desk_.posted.back());
}

std::uint64_t Runner::run_sequel() {
  const Type& type = desk_.body_type();
  const auto [sets, row] = desk_.sequel;
  const Write write{{type.index, row}, sets, sets, sets, true};
  Object& body = desk_.lp->object;
  desk_.body = row;
  desk_.view->write(body, write);
  return digest_write(first_digest(desk_.now.next_instant(), body.id), type, body.id, write);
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
