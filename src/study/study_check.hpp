#pragma once

#include <span>

#include "experiment/experiment.hpp"
#include "study/study.hpp"

namespace mw::detail {

struct StudyFindings {
  FilePrints files;  // that the runs read
  std::vector<std::string> warnings;
};

/// Throws InputError for a value that works in no combination, or that means the same as another of its key. One that
/// fails in only some is left to fail its runs. In a large study a few thousand combinations stand for all of a
/// value's.
StudyFindings check_study(const Study& study, std::span<const Definition> models);

FilePrints files_read(const Experiment& experiment);

}  // namespace mw::detail
