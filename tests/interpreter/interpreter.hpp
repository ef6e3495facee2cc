#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "maswarp/maswarp.hpp"

// A naive interpreter of docs/semantics.md, to judge the engine by. It is written from that page and is slow on
// purpose. Only adapter.cpp may include a header of src/; the rest calls nothing there but Random.

namespace mw::test::naive {

using Bytes = std::string;

struct Instant {
  Time time = 0;
  std::uint32_t microstep = 0;

  friend auto operator<=>(const Instant&, const Instant&) = default;
};

struct FieldDecl {
  std::string name;
  detail::Format format;
  Bytes initial;
};

/// A model's declarations, and the two numbers from which all its chance comes.
struct Declarations {
  Space space;
  double reach = 1;
  Time lookahead = 0;
  std::vector<detail::TypeDecl> types;
  std::vector<FieldDecl> fields;
  std::vector<detail::KindDecl> kinds;
  std::vector<detail::DeliberationDecl> deliberations;
  std::vector<bool> tally_is_mean;
  std::map<std::string, std::function<double(const World&)>> metrics;
  std::vector<std::function<void(Setup&)>> setups;
  std::uint64_t seed = 0;
  std::uint64_t first_world_hash = 0;  // goes into every id that is made during the run
};

struct Note {
  Instant instant;
  Id lp;
  std::string text;
};

struct Failure {
  Time time = 0;
  Id lp;
};

/// After a failure, only `notes` and `failure` mean anything.
struct Outcome {
  std::vector<Note> notes;  // in the order of the history
  std::optional<Failure> failure;
  Time end_time = 0;
  EngineStats counts;
  std::map<std::string, double> metrics;
  std::map<std::string, std::map<Id, Bytes>> objects;  // by type; structs with zeros for padding
  std::map<std::string, Bytes> fields;                 // row by row
};

Outcome interpret(const Declarations& model, Time until);

}  // namespace mw::test::naive
