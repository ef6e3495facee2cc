#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "support/every_way.hpp"

// Trials of the bundled models, whose structs a test cannot name.

namespace mw::test {

using Params = std::map<std::string, detail::ParamValue>;
using Numbers = std::vector<double>;

/// In a row for `give`, an Id that names nothing.
inline constexpr double no_id = -1;

Trial bundled(const std::string& model, Time until, const Params& params = {});

/// Starts the trial from these objects, as [input] would. Each row holds all columns, in the order declared.
void give(Trial& trial, const std::string& type, const std::vector<Numbers>& rows);
/// Starts it from this field, row by row.
void give_field(Trial& trial, const std::string& field, const Numbers& cells);

/// A Moving AI map with these rows.
TextFile map_of(const std::vector<std::string>& rows);

/// Requires a sequential run without an error.
History played(const Trial& trial);
/// Checks that the trial is refused with these words.
void check_refused(const Trial& trial, const std::string& words);
/// Checks every mode, partition and thread count against the sequential run, and that they include rollbacks, splits,
/// merges and migrations.
History played_every_way(const Trial& trial);

/// Where the objects of a type are.
std::multiset<Cell> places(const History& history, const std::string& type);
double sum(const Numbers& numbers);

}  // namespace mw::test
