#include "io/recorder.hpp"

namespace mw::detail {

std::vector<std::unique_ptr<Recorder>> output_recorders(const Experiment& /*experiment*/, const Path& /*folder*/,
                                                        const std::map<std::string, std::string>& /*saved*/) {
  return {};
}

}  // namespace mw::detail
