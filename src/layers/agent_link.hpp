#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "maswarp/json.hpp"

namespace mw::detail {

inline constexpr int agent_protocol_version = 1;
inline constexpr int agent_record_version = 1;
inline constexpr std::size_t longest_agent_line = std::size_t{1} << 20U;
inline constexpr double default_agent_seconds = 10;

struct Question {
  std::string role;
  Id agent;
  Time time = 0;
  Json percept;
};

/// Where the answers of one run's outside agents come from. Its last owner ends the program, if there is one.
class AgentLink {
 public:
  virtual ~AgentLink() = default;

  /// From now on `write` receives the text of a record, piece by piece: at once its first line, then one for each
  /// answer. Call it before the run starts.
  void record_to(std::function<void(const std::string&)> write);

  /// Any thread may ask. Throws ModelError.
  std::vector<Json> ask(const Question& question);

 protected:
  /// A list of actions.
  virtual Json answer(const Question& question) = 0;

 private:
  std::mutex mutex_;
  std::function<void(const std::string&)> write_;
};

/// The shell runs `command` at the first question. It has `seconds` for each answer.
std::shared_ptr<AgentLink> link_to_program(const std::string& command, double seconds = default_agent_seconds);

/// Throws InputError, which names the file and the line, if `text` is not a record.
std::shared_ptr<AgentLink> link_to_record(const std::string& file, const std::string& text);

/// The list of actions in a program's reply to the question with this number. Throws ModelError.
Json actions_in_reply(const std::string& line, std::uint64_t turn);

}  // namespace mw::detail
