#include "experiment/snapshots.hpp"

#include <algorithm>
#include <set>

#include "tables/continued_table.hpp"

namespace mw::detail {
namespace {

const char* const snapshots_key = "snapshots 1";

/// How far the files had got at a checkpoint.
struct Written {
  std::int64_t snapshots = 0;
  std::map<std::string, std::uint64_t> bytes;
};

struct Subject {
  std::string name;
  const Type* type;  // null for a field
  std::uint32_t field;
  CsvWriter csv;
};

class SnapshotRecorder : public Recorder {
 public:
  SnapshotRecorder(const Recording& recording, Written written)
      : schema_(recording.experiment.model.schema),
        clock_(interval(recording.experiment.scenario.output), recording.experiment.model.timebase),
        taken_(written.snapshots) {
    const std::vector<std::string>& names = recording.experiment.scenario.output.snapshots;
    for (const std::string& name : std::set(names.begin(), names.end())) {
      const auto field = std::ranges::find(schema_.fields, name, &FieldLayout::name);
      const Type* type =
          field == schema_.fields.end() ? &*std::ranges::find(schema_.types, name, &Type::name) : nullptr;
      subjects_.push_back(
          {name, type, static_cast<std::uint32_t>(field - schema_.fields.begin()),
           continued_table(recording.folder, "snapshots/" + name + ".csv", written.bytes[name], recording.warn)});
      if (subjects_.back().csv.file().size() == 0) write_header(subjects_.back());
    }
  }

  [[nodiscard]] Time next_sample() const override { return clock_.end_of(taken_); }

  void sample(Simulation& simulation) override {
    write(simulation, next_sample());
    ++taken_;
  }

  void save(std::map<std::string, std::string>& saved) override {
    Written written{taken_, {}};
    for (Subject& subject : subjects_) {
      subject.csv.file().sync();
      written.bytes[subject.name] = subject.csv.file().size();
    }
    saved[snapshots_key] = encoded(written);
  }

  void finish(Simulation& simulation, const RunResult& result) override {
    const bool complete = result.failure.empty() && result.ending != Ending::interrupted;
    if (complete && (taken_ == 0 || clock_.end_of(taken_ - 1) < result.end_time)) write(simulation, result.end_time);
    for (Subject& subject : subjects_) subject.csv.file().commit();
  }

 private:
  static Time interval(const OutputOptions& output) {
    return output.snapshot_every > 0 ? output.snapshot_every : output.every;
  }

  static void write_header(Subject& subject) {
    subject.csv.text("time");
    if (subject.type != nullptr) {
      subject.csv.object_header(*subject.type);
    } else {
      subject.csv.text("x").text("y").text(subject.name);
    }
    subject.csv.end_row();
  }

  void write(Simulation& simulation, Time time) {
    for (Subject& subject : subjects_) {
      if (subject.type == nullptr) {
        write_cells(subject.csv, simulation.field(subject.field), time);
        continue;
      }
      const Objects objects = simulation.objects(subject.type->index);
      for (std::size_t row = 0; row < objects.count; ++row) {
        subject.csv.number(time).object(*subject.type, objects, row).end_row();
      }
    }
  }

  void write_cells(CsvWriter& csv, const FieldValues& cells, Time time) const {
    const FieldLayout& field = schema_.fields[cells.field];
    const std::byte* value = cells.values.data();
    for (int y = 0; y < field.size.y; ++y) {
      for (int x = 0; x < field.size.x; ++x, value += field.format.size) {
        csv.number(time).integer(x).integer(y).value(field.format, value).end_row();
      }
    }
  }

  const Schema& schema_;
  StepClock clock_;
  std::int64_t taken_;
  std::vector<Subject> subjects_;
};

}  // namespace

std::unique_ptr<Recorder> snapshot_recorder(const Recording& recording) {
  return std::make_unique<SnapshotRecorder>(recording, recording.restored<Written>(snapshots_key));
}

}  // namespace mw::detail
