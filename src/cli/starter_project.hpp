#pragma once

#include <string>
#include <vector>

#include "maswarp/model.hpp"

namespace mw::detail {

/// The files that `maswarp new` writes. With a URL, the project can also build Maswarp as a subproject.
std::vector<TextFile> starter_project(const std::string& name, const std::string& git_url);

}  // namespace mw::detail
