#pragma once

#include "study/study.hpp"

namespace mw::detail {

/// One file in a study's runs/.
struct RunFile {
  std::string study;  // a fingerprint of the scenario and the keys; empty in the files of release 1.0
  RunRecord record;
};

/// By its values and not by its number, so that a study can be given more values or seeds later.
std::string run_file_name(const Study& study, std::size_t run);
bool is_run_file_name(std::string_view name);

/// `arguments` is for people: what repeats the run.
std::string run_file_text(const RunFile& file, const std::string& arguments);
/// Nothing if it is damaged or of another version.
std::optional<RunFile> parse_run_file(const std::string& text);

}  // namespace mw::detail
