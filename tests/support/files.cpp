#include "support/files.hpp"

#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "support/skip.hpp"

namespace mw::test {

namespace fs = std::filesystem;

fs::path source_path(const std::string& relative) { return fs::path(MASWARP_SOURCE_ROOT) / relative; }

std::optional<fs::path> shared_file(const std::string& relative) {
  const fs::path path = source_path("../shared") / relative;
  if (fs::exists(path)) return path;
  skip("no ../shared/" + relative);
  return std::nullopt;
}

std::string contents(const fs::path& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path.string());
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return bytes.str();
}

Scratch::Scratch() {
  std::string pattern = fs::temp_directory_path() / "maswarp-test-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

std::string Scratch::write(const std::string& name, std::string_view bytes) const {
  const fs::path path = path_ / name;
  fs::create_directories(path.parent_path());
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

}  // namespace mw::test
