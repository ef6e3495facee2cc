#pragma once

#include "experiment/recorder.hpp"

namespace mw::detail {

/// Writes a run's report.html, however the run ends.
std::unique_ptr<Recorder> report_recorder(const Recording& recording);

}  // namespace mw::detail
