#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "experiment/experiment.hpp"
#include "experiment/run_result.hpp"
#include "experiment/series.hpp"

namespace mw::detail {

/// Watches a run's committed history. Every call comes on the thread that runs the experiment.
class Recorder {
 public:
  virtual ~Recorder() = default;

  /// The next time at which it wants `sample`. It must rise with each sample.
  [[nodiscard]] virtual Time next_sample() const { return never; }
  /// Everything up to and including `next_sample()` has committed, and nothing later.
  virtual void sample(Simulation& /*simulation*/) {}

  /// After every Simulation::advance that did not throw, so at each row of the series and before each checkpoint.
  virtual void pause(Simulation& /*simulation*/) {}

  /// From within Simulation::advance, a few dozen times a second: only `stats`, `blame_of` and
  /// `take_trace(committed)` may be called.
  virtual void progress(Simulation& /*simulation*/, Time /*committed*/, double /*seconds*/) {}

  /// Its part of a checkpoint, under keys of its own. The last checkpoint is taken before `finish`.
  virtual void save(std::map<std::string, std::string>& /*saved*/) {}

  /// Also after an interruption, and after a failure: then only `stats` and `take_trace` may be called.
  virtual void finish(Simulation& /*simulation*/, const RunResult& /*result*/) {}
};

/// What a recorder starts from. The experiment and the series outlive it.
struct Recording {
  const Experiment& experiment;
  const Folder& folder;
  Series& series;
  const std::map<std::string, std::string>& saved;  // by `save`, in the checkpoint that the run resumes from
  std::function<void(const std::string&)> warn;

  /// What `save` encoded under the key, or a default value in a run that does not resume.
  template <class State>
  [[nodiscard]] State restored(const std::string& key) const {
    const auto found = saved.find(key);
    return found == saved.end() ? State{} : from_bytes<State>(found->second);
  }
};

/// The recorders that the scenario's [output] asks for.
std::vector<std::unique_ptr<Recorder>> output_recorders(const Recording& recording);

}  // namespace mw::detail
