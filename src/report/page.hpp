#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace mw::detail {

/// JSON that the page's script reads by its name.
struct PageData {
  std::string_view name;
  std::string_view json;
};

/// One self-contained page. It shows a run if there is data called "run", and a study if there is data called "study".
std::string report_page(std::initializer_list<PageData> data);

}  // namespace mw::detail
