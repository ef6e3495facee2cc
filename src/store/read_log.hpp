#pragma once

#include <algorithm>
#include <vector>

#include "space/criteria.hpp"
#include "store/view.hpp"

namespace mw::detail {

/// One read of an object, one query's visit to a tile, or one read of a square of a DenseField. It lies in the reader's
/// Journal, and the lock of what was read guards it.
struct ReadRecord {
  ReadRecord(const Link<ReadRecord>& log, const Key& greatest, Execution& execution)
      : earlier(log), latest(greatest), moment(execution.key.moment()), reader(&execution), criteria(nullptr) {}
  Link<ReadRecord> earlier;  // in the order logged
  Key latest;                // no key in this or an earlier record is greater, which ends a writer's walk
  Moment moment;             // the reader's; for a later writer, `reader` and `criteria` may dangle
  Execution* reader;
  union {
    ReadSet read_set;
    const Criteria* criteria;
    Square square;
  };
};

/// Logs one CLP's speculative reads, and finds the readers, of any CLP, that its writes prove wrong. Its
/// SpeculativeView owns it. Each log hangs from the state that was read, and that state's lock guards it. Only the
/// log of an Index's wide queries is walked without one.
class ReadLog {
 public:
  ReadLog(const Store& store, Journal& journal) : store_(store), journal_(journal) {}

  /// The caller holds the log's lock, and fills in what was read.
  ReadRecord& add(Link<ReadRecord>& log, Execution& reader) {
    const Moment moment = reader.key.moment();
    const Key& latest = log.reaches(moment, store_.epoch()) ? std::max(log.record->latest, reader.key) : reader.key;
    auto* record = new (journal_.allocate(sizeof(ReadRecord), latest.moment())) ReadRecord(log, latest, reader);
    log = Link<ReadRecord>::to(record, latest.moment(), store_.epoch());
    return *record;
  }

  /// Like `add`, for a log whose writers never share a moment with its readers. It looks at no earlier record, which
  /// may lie in another core's cache.
  ReadRecord& add_by_moment(Link<ReadRecord>& log, Execution& reader) {
    const Moment moment = reader.key.moment();
    const Moment latest = log.reaches(moment, store_.epoch()) ? log.latest() : moment;
    auto* record = new (journal_.allocate(sizeof(ReadRecord), latest)) ReadRecord(log, Key::last(), reader);
    log = Link<ReadRecord>::to(record, latest, store_.epoch());
    return *record;
  }

  /// Invalidates each reader with a key in (from, until] for which `misled(record)` holds. Nobody may change
  /// `log` meanwhile.
  template <class Misled>
  void invalidate(const Link<ReadRecord>& log, const Key& from, const Key& until, Misled misled) {
    const Moment moment = from.moment();
    for (const Link<ReadRecord>* link = &log; link->reaches(moment, store_.epoch()); link = &link->record->earlier) {
      const ReadRecord& record = *link->record;
      if (record.latest <= from) return;
      if (record.moment < moment || !misled(record)) continue;
      Execution& reader = *record.reader;
      if (reader.key <= from || reader.key > until || reader.invalidated.load(std::memory_order_relaxed)) continue;
      if (!reader.invalidated.exchange(true, std::memory_order_relaxed)) invalidated_.push_back(&reader);
    }
  }

  /// The caller asks for their rollback, and clears the list.
  std::vector<Execution*>& invalidated() { return invalidated_; }

 private:
  const Store& store_;
  Journal& journal_;
  std::vector<Execution*> invalidated_;
};

}  // namespace mw::detail
