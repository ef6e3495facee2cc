#pragma once

#include <string>

#include "event/measured_costs.hpp"

namespace mw::detail {

/// What a run measured, and which run that was. With it the run can be repeated exactly.
struct Record {
  std::string scenario;  // as TOML
  MeasuredCosts costs;
  bool agent = false;  // an outside agent played, so its answers belong to the record
  std::string name{};  // of its file, once read
};

std::string record_json(const Record& record);

/// Throws InputError, naming `name`.
Record parse_record(const std::string& json, const std::string& name);

}  // namespace mw::detail
