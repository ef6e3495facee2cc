#pragma once

#include <functional>

#include "engine/world_reader.hpp"
#include "event/event_message.hpp"
#include "schema/population.hpp"

namespace mw::detail {

using EntrySink = std::function<void(const QueueEntry&)>;

/// Fills an empty run from the input and the model's set-up, and passes on its first messages. Timers are left without
/// entries. Throws InputError or ModelError.
FirstTimers populate(RunState& run_state, WorldReader& reader, const Population& input, const EntrySink& sink);

}  // namespace mw::detail
