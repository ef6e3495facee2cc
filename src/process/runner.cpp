#include "process/runner.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "process/interests.hpp"

namespace mw::detail {
namespace {

std::uint64_t first_digest(Moment now, const Lp& lp) {
  return mix(now.time_bits + now.stage * 0x9e3779b97f4a7c15, lp.id().value);
}

}  // namespace

[[gnu::noinline]] Desk& Runner::run(View& view, Lp& lp, std::span<Item*> items, Witness* witness) {
  const Key& key = view.key();
  desk_.view = &view;
  desk_.take_up(lp);
  desk_.now = key.moment();
  desk_.witness = witness;
  desk_.body = nullptr;
  desk_.focus.type = nullptr;
  desk_.posted.clear();
  desk_.contributions.clear();
  desk_.receipt = {};
  desk_.receipt.digest = first_digest(desk_.now, lp);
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

std::uint64_t Runner::run_sequel(const Entry& action) {
  desk_.view->move_to(action.key);
  desk_.receipt.digest = first_digest(action.key.moment(), *action.lp);
  transaction_.write_plainly(*action.item, action.lp->object.row());
  return desk_.receipt.digest;
}

[[gnu::noinline]] void Runner::discard_output() {
  for (const Entry& entry : desk_.posted) {
    if (entry.item != nullptr) entry.item->release(desk_.view->heap());
  }
  desk_.posted.clear();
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
