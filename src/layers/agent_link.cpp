#include "layers/agent_link.hpp"

#include <fmt/format.h>

#include <deque>
#include <map>
#include <optional>
#include <sstream>
#include <utility>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "layers/child_process.hpp"
#include "maswarp/error.hpp"

namespace mw::detail {
namespace {

constexpr const char* protocol_name = "maswarp-agent";
constexpr const char* record_name = "maswarp-agent-record";

/// Lets a replay notice that it has left the recorded history.
std::string fingerprint(const Question& question) {
  const std::string text = Json::list({question.role, question.time, question.percept}).text();
  return fmt::format("{:016x}", XXH64(text.data(), text.size(), 0));
}

void require_version(const Json& greeting, int known) {
  if (const int version = greeting["version"].as<int>(); version != known)
    throw ModelError(fmt::format("it has version {}, and only version {} is known", version, known));
}

Json actions_of(const Json& line) { return Json::list(line["actions"].items()); }

class ProgramLink : public AgentLink {
 public:
  ProgramLink(std::string command, double seconds) : command_(std::move(command)), seconds_(seconds) {}

 private:
  Json answer(const Question& question) override {
    if (!failure_.empty()) throw ModelError(failure_);
    try {
      if (!child_) greet();
      const Json line = Json::object({{"turn", ++turn_},
                                      {"role", question.role},
                                      {"agent", question.agent},
                                      {"time", question.time},
                                      {"percept", question.percept}});
      return actions_in_reply(child_->exchange(line.text()), turn_);
    } catch (const std::runtime_error& error) {
      child_.reset();
      failure_ = fmt::format("the outside agent \"{}\" failed: {}", command_, error.what());
      throw ModelError(failure_);
    }
  }

  void greet() {
    child_.emplace(command_, seconds_, longest_agent_line);
    const Json greeting = Json::object({{"protocol", protocol_name}, {"version", agent_protocol_version}});
    require_version(Json::parse(child_->exchange(greeting.text())), agent_protocol_version);
  }

  std::string command_;
  double seconds_;
  std::optional<ChildProcess> child_;
  std::uint64_t turn_ = 0;
  std::string failure_;  // for the other agents of the instant
};

class RecordLink : public AgentLink {
 public:
  RecordLink(std::string file, const std::string& text) : file_(std::move(file)) {
    std::istringstream lines(text);
    std::string line;
    std::size_t number = 1;
    try {
      std::getline(lines, line);
      const Json head = Json::parse(line);
      if (head["format"].as<std::string>() != record_name) throw ModelError("it has another format");
      require_version(head, agent_record_version);
      for (++number; std::getline(lines, line); ++number) {
        const Json entry = Json::parse(line);
        answers_[entry["agent"].as<Id>()].push_back({entry["asked"].as<std::string>(), actions_of(entry)});
      }
    } catch (const ModelError& error) {
      throw InputError(fmt::format("{}:{}: not a record of an outside agent: {}", file_, number, error.what()));
    }
  }

 private:
  struct Answer {
    std::string asked;
    Json actions;
  };

  Json answer(const Question& question) override {
    std::deque<Answer>& left = answers_[question.agent];
    if (left.empty()) throw ModelError(file_ + " has no more answers for this agent: the recorded run ended earlier");
    if (left.front().asked != fingerprint(question))
      throw ModelError(file_ + " answers another percept: replay it with the scenario and seed that recorded it");
    Json actions = std::move(left.front().actions);
    left.pop_front();
    return actions;
  }

  std::string file_;
  std::map<Id, std::deque<Answer>> answers_;  // agents of one instant ask in any order
};

}  // namespace

void AgentLink::record_to(std::function<void(const std::string&)> write) {
  write_ = std::move(write);
  write_(Json::object({{"format", record_name}, {"version", agent_record_version}}).text() + "\n");
}

std::vector<Json> AgentLink::ask(const Question& question) {
  const std::scoped_lock lock(mutex_);
  const Json actions = answer(question);
  if (write_) {
    const Json entry = Json::object(
        {{"agent", question.agent}, {"time", question.time}, {"asked", fingerprint(question)}, {"actions", actions}});
    write_(entry.text() + "\n");
  }
  return actions.items();
}

std::shared_ptr<AgentLink> link_to_program(const std::string& command, double seconds) {
  return std::make_shared<ProgramLink>(command, seconds);
}

std::shared_ptr<AgentLink> link_to_record(const std::string& file, const std::string& text) {
  return std::make_shared<RecordLink>(file, text);
}

Json actions_in_reply(const std::string& line, std::uint64_t turn) {
  const Json reply = Json::parse(line);
  if (const auto answered = reply["turn"].as<std::uint64_t>(); answered != turn)
    throw ModelError(fmt::format("it answered turn {} in turn {}", answered, turn));
  return actions_of(reply);
}

}  // namespace mw::detail
