#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "files/folder.hpp"

namespace mw::detail {

/// Bytes in an open file, or in a string, that are read only when they are asked for. Copies share the source.
class ByteRange {
 public:
  ByteRange() = default;
  explicit ByteRange(std::string bytes);
  /// All that the file has now. Reading throws std::system_error, naming `path`, if it fails or the file has shrunk.
  ByteRange(std::shared_ptr<const Descriptor> file, const Path& path);

  [[nodiscard]] std::uint64_t size() const { return size_; }
  /// Cut to what there is.
  [[nodiscard]] ByteRange part(std::uint64_t offset, std::uint64_t size = UINT64_MAX) const;

  [[nodiscard]] std::string read() const;
  /// In order. Each block but the last is a multiple of `unit` bytes.
  void each_block(const std::function<void(std::string_view)>& use, std::size_t unit = 1) const;

 private:
  std::function<void(std::uint64_t offset, std::string& into)> fill_;
  std::uint64_t offset_ = 0;
  std::uint64_t size_ = 0;
};

/// Empty if the folder has no such file.
ByteRange bytes_of(const Folder& folder, const Path& name);

}  // namespace mw::detail
