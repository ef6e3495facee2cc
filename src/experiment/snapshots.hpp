#pragma once

#include "experiment/recorder.hpp"

namespace mw::detail {

/// Writes snapshots/NAME.csv for each type and field in [output] snapshots.
std::unique_ptr<Recorder> snapshot_recorder(const Recording& recording);

}  // namespace mw::detail
