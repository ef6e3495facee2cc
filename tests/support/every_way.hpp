#pragma once

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "support/trial.hpp"

// The checks that every way of running a trial commits the sequential history.

namespace mw::test {

using Lines = std::vector<std::string>;

/// Requires a run without an error, and returns the sequential history. Its rollbacks, splits, merges and migrations
/// are the sums over all the ways. The cautious modes must not roll back.
History run_every_way(const Trial& trial, const std::vector<Way>& ways = every_way());

/// What the LPs `say`, in the order of the history.
Lines said_every_way(Trial trial);

/// Requires the same error in every way, and checks that its message holds each of `words`. Returns the message.
std::string fails_every_way(const Trial& trial, const Lines& words, const std::vector<Way>& ways = every_way());

}  // namespace mw::test

template <>
struct doctest::StringMaker<mw::test::Lines> {
  static String convert(const mw::test::Lines& lines) {
    std::string text;
    for (const std::string& line : lines) text += "\n    " + line;
    return (text + "\n  ").c_str();
  }
};
