#include <doctest/doctest.h>

#include <set>

#include "event/lp.hpp"
#include "maswarp/random.hpp"
#include "queue/event_queue.hpp"

namespace mw::detail {
namespace {

/// Makes random entries, and keeps their keys in a container that is plainly right.
class Shadow {
 public:
  explicit Shadow(std::uint64_t seed) : random(seed, 0), style_(seed % 5) {}

  QueueEntry add() {
    const Phase phase = random.chance(0.5) ? Phase::actions : Phase::activations;
    Key key = Key::first_of(Moment::at(any_time(), random.chance(0.1) ? 1 : 0, phase));
    key.tie = random.below(50U);
    keys.insert(key);
    return {key, &lp_};
  }

  void take(const Key& key) {
    const auto found = keys.find(key);
    REQUIRE(found != keys.end());
    keys.erase(found);
    if (key.time() < far_future) now_ = key.time();
  }

  template <class Queue>
  void thin_out(Queue& queue) {
    const auto goes = [residue = random.below(7U)](const Key& key) { return key.tie % 7 == residue; };
    const auto entry_goes = [&](const QueueEntry& entry) { return goes(entry.key); };
    REQUIRE(queue.any_of(entry_goes) == std::any_of(keys.begin(), keys.end(), goes));
    queue.keep_if(std::not_fn(entry_goes));
    std::erase_if(keys, goes);
  }

  /// The queue fills and drains in waves, and is empty at the end.
  template <class Queue, class Pop>
  void exercise(Queue& queue, Pop pop) {
    constexpr int turns = 8000;
    for (int turn = 0; turn < turns || !keys.empty(); ++turn) {
      if (turn < turns && random.chance(turn / 2000 % 2 == 0 ? 0.85 : 0.35)) {
        queue.push(add());
      } else if (random.chance(0.003)) {
        thin_out(queue);
      } else if (!keys.empty()) {
        pop();
      }
      REQUIRE(queue.size() == keys.size());
    }
    CHECK(queue.first() == nullptr);
  }

  Random random;
  std::multiset<Key> keys;

 private:
  static constexpr Time far_future = 1e9;

  Time any_time() {
    if (random.chance(0.01)) return random.chance(0.5) ? far_future : 1e300;
    if (random.chance(0.03)) return now_ * random.uniform();  // a straggler
    switch (style_) {
      case 0:
        return now_ + random.exponential(1);
      case 1:
        return std::floor(now_) + 1;
      case 2:
        return std::floor(now_) + random.below(12);
      case 3:
        return now_ + std::ldexp(1, -random.below(1070));
      default:
        return random.chance(0.5) ? now_ : now_ + random.exponential(1e4);
    }
  }

  std::uint64_t style_;
  Time now_ = 0;
  Lp lp_{};
};

struct Memory {
  RunMemory memory{SIZE_MAX};
  Heap heap{memory};
};

TEST_CASE_FIXTURE(Memory, "a ladder gives its entries in order, through ties, stragglers, outliers and thinning") {
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Shadow shadow(seed);
    LadderQueue ladder(heap);
    shadow.exercise(ladder, [&] {
      const QueueEntry* first = ladder.first();
      REQUIRE((first != nullptr && first->key == *shadow.keys.begin()));
      shadow.take(first->key);
      ladder.pop(first);
    });
  }
}

TEST_CASE_FIXTURE(Memory, "dealing a ladder out to others loses no entry, and gives each about as many") {
  for (const std::size_t count : {0, 152, 153, 154, 5000}) {
    CAPTURE(count);
    Shadow shadow(0);
    std::array ladders{LadderQueue(heap), LadderQueue(heap), LadderQueue(heap)};
    for (std::size_t i = 0; i < count; ++i) ladders[0].push(shadow.add());
    ladders[0].first();
    ladders[0].deal_to(std::array{&ladders[1], &ladders[2]});
    for (LadderQueue& ladder : ladders) {
      ladder.keep_if([](const QueueEntry& /*entry*/) { return true; });
      CHECK(ladder.size() + 51 > count / 3);
      for (const QueueEntry* first = ladder.first(); first != nullptr; first = ladder.first()) {
        shadow.take(first->key);
        ladder.pop(first);
      }
    }
    CHECK(shadow.keys.empty());
  }
}

TEST_CASE_FIXTURE(Memory,
                  "an event queue gives the same order entry by entry, by whole moments, and from dispersed batches") {
  int batches = 0;
  for (std::uint64_t seed = 0; seed < 10; ++seed) {
    CAPTURE(seed);
    Shadow shadow(seed);
    EventQueue queue(heap);
    SameTimeBatch batch(heap);
    shadow.exercise(queue, [&] {
      const Moment head = shadow.keys.begin()->moment();
      REQUIRE(queue.head() == head);
      batches += queue.batch_size() > 0 ? 1 : 0;
      if (shadow.random.chance(0.05)) {
        queue.take_moment(batch);
        for (const QueueEntry& entry : batch.plain) {
          REQUIRE(entry.key.moment() == head);
          shadow.take(entry.key);
        }
        REQUIRE((shadow.keys.empty() || shadow.keys.begin()->moment() > head));
        return;
      }
      if (queue.batch_size() > 0) queue.disperse_batch();
      const QueueEntry* first = queue.first();
      REQUIRE((first != nullptr && first->key == *shadow.keys.begin()));
      shadow.take(first->key);
      queue.pop(first);
    });
    CHECK(queue.head() == Moment::last());
  }
  CHECK(batches > 0);
}

}  // namespace
}  // namespace mw::detail
