#pragma once

#include "io/recorder.hpp"

namespace mw::detail {

/// Writes trace.csv: the committed events of the LPs in [output] trace.
std::unique_ptr<Recorder> trace_recorder(const Experiment& experiment, const Path& folder,
                                         const std::map<std::string, std::string>& saved);

}  // namespace mw::detail
