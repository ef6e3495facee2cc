#include "report/page.hpp"

namespace mw::detail {
namespace {

// page.html with its style and scripts in place, made by embed.py.
constexpr const char* empty_page =
#include "report_page.inc"
    ;

constexpr std::string_view data_marker = "<!-- data -->";

}  // namespace

std::string report_page(std::initializer_list<PageData> data) {
  const std::string_view frame = empty_page;
  const std::size_t gap = frame.find(data_marker);
  std::string page(frame.substr(0, gap));
  for (const auto& [name, json] : data) {
    page.append(R"(<script type="application/json" id=")").append(name).append(R"(-data">)");
    // With no "<" in it, nothing that a user wrote can close the element.
    for (std::size_t from = 0; from < json.size();) {
      const std::string_view plain = json.substr(from, json.find('<', from) - from);
      from += plain.size() + 1;
      page.append(plain).append(from <= json.size() ? "\\u003c" : "");
    }
    page.append("</script>\n");
  }
  return page.append(frame.substr(gap + data_marker.size()));
}

}  // namespace mw::detail
