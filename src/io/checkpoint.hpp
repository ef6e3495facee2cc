#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "io/experiment.hpp"

namespace mw::detail {

/// All that `resume` needs. The members are stored in this order, so a change to them is a new version of the format.
struct Checkpoint {
  std::string scenario;  // as TOML
  ModelFiles files;
  Time time = 0;               // nothing later has committed
  std::vector<double> series;  // the rows at multiples of `every`
  std::string record;          // of the costs measured so far
  std::map<std::string, std::string> recorders;
  std::string simulation;  // empty if set-up is to run again
};

/// Replaces the file only once the new one is whole and on the disk.
void write_checkpoint(const Path& path, Checkpoint checkpoint);

/// Throws InputError, naming `name`, if the bytes are damaged or of another version.
Checkpoint parse_checkpoint(std::string_view bytes, const std::string& name);

/// The scenario in it, with `name` as the place of every key.
Scenario scenario_of(const Checkpoint& checkpoint, const std::string& name);

}  // namespace mw::detail
