#pragma once

#include "experiment/recorder.hpp"

namespace mw::detail {

/// Writes trace.csv: the committed events of the LPs in [output] trace.
std::unique_ptr<Recorder> trace_recorder(const Recording& recording);

}  // namespace mw::detail
