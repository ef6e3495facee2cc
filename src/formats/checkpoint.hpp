#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "files/byte_range.hpp"
#include "formats/scenario.hpp"
#include "maswarp/model.hpp"

namespace mw::detail {

inline constexpr const char* checkpoint_file = "checkpoint";

/// The content of the files that a model's parameters name, by parameter.
using ModelFiles = std::map<std::string, TextFile>;

/// All that `resume` needs.
struct Checkpoint {
  std::string scenario;  // as TOML
  ModelFiles files;
  Time time = 0;       // nothing later has committed
  ByteRange series;    // the rows at multiples of `every`, as doubles; they stay on the disk
  std::string record;  // of the costs measured so far
  std::map<std::string, std::string> recorders;
  std::string simulation;      // empty if set-up is to run again
  std::uint64_t checksum = 0;  // of the file that this was read from
};

/// Replaces the folder's checkpoint only once the new one is whole and on the disk.
void write_checkpoint(const Folder& folder, const Checkpoint& checkpoint);

// Both throw InputError, naming the file, if it is damaged or of another version.
Checkpoint read_checkpoint(const Path& path);
Checkpoint parse_checkpoint(std::string_view bytes, const std::string& name);

/// What follows the checksum. Throws InputError.
Checkpoint parse_checkpoint_body(const ByteRange& body);

/// Whether the folder's checkpoint is still the one that was read.
bool is_current(const Checkpoint& checkpoint, const Folder& folder);

/// The scenario in it, with `name` as the place of every key.
Scenario scenario_of(const Checkpoint& checkpoint, const std::string& name);

}  // namespace mw::detail
