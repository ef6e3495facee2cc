// The lock-free protocol of mail and GVT, apart from the rest of the kernel.

#include "timewarp/gvt.hpp"

#include <doctest/doctest.h>

#include <set>
#include <thread>

#include "support/skip.hpp"
#include "support/trial.hpp"

namespace mw::detail {
namespace {

Moment moment_of(Time time) { return time == never ? Moment::last() : Moment::at(time, 0, Phase::activations); }

/// CLPs that pass tokens round, each a little later than it came.
struct Ring {
  struct Member {
    explicit Member(RunMemory& memory) : heap(memory) {}

    Inbox inbox;
    Heap heap;
    std::multiset<Time> queue;
    bool is_busy = false;
  };

  Ring(std::size_t size, std::size_t tokens) {
    for (std::size_t i = 0; i < size; ++i) {
      Member& member = members.emplace_back(memory);
      gvt.add(member.inbox);
      if (i < tokens) member.queue.insert(1);
      publish(i);
    }
  }

  void publish(std::size_t i) {
    gvt.publish(i, {moment_of(members[i].queue.empty() ? never : *members[i].queue.begin())});
  }

  /// A batch of at most one event. Calls `moves(from, to)` with the times of the token.
  template <class Moves>
  void run(std::size_t i, std::size_t receiver, Moves moves) {
    Member& member = members[i];
    gvt.take_mail(i);
    member.inbox.receive(member.heap, [&](std::span<const QueueEntry> entries, Generation /*generation*/) {
      for (const QueueEntry& entry : entries) member.queue.insert(entry.key.time());
    });
    if (!member.queue.empty()) {
      const Time now = member.queue.extract(member.queue.begin()).value();
      moves(now, now + 1);
      members[receiver].inbox.send(std::array{QueueEntry{Key::first_of(moment_of(now + 1))}}, 0, member.heap);
    }
    publish(i);
  }

  RunMemory memory{SIZE_MAX};
  CompiledModel model = test::compiled_model_of({[](Model& /*model*/) {}});
  DeliberationPool deliberations{model, 1, nullptr};
  std::deque<Member> members;
  Gvt gvt{deliberations};
};

#ifdef MASWARP_ASSERTIONS
std::function<void()> during_pause;

/// Runs `work` once for each of its atomic steps, and calls `meanwhile` before that step.
void pause_at_each_step(const std::function<void()>& work, const std::function<void()>& meanwhile) {
  before_atomic_step = [] { during_pause(); };
  for (int chosen = 0, steps = 1; chosen < steps; ++chosen) {
    steps = 0;
    bool is_paused = false;
    during_pause = [&] {
      if (is_paused || steps++ != chosen) return;
      is_paused = true;
      meanwhile();
      is_paused = false;
    };
    work();
  }
  before_atomic_step = nullptr;
}

TEST_CASE("GVT never passes a token, wherever its reader, the sender or the receiver is paused") {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    Ring ring(3, 1 + seed % 2);
    std::multiset<Time> tokens;
    for (const Ring::Member& member : ring.members) tokens.insert(member.queue.begin(), member.queue.end());
    Random random(seed, 0);
    int overshoots = 0;
    const auto step = [&] {
      const std::size_t who = random.below(4U);
      if (who == 3) {
        const Time estimate = ring.gvt.estimate().gvt().time();
        overshoots += estimate > *tokens.begin() ? 1 : 0;
      } else if (!std::exchange(ring.members[who].is_busy, true)) {
        ring.run(who, random.below(3U), [&](Time from, Time to) {
          tokens.erase(tokens.find(from));
          tokens.insert(to);
        });
        ring.members[who].is_busy = false;
      }
    };
    const auto some_steps = [&] {
      for (int left = random.between(1, 5); left > 0; --left) step();
    };
    pause_at_each_step(some_steps, some_steps);
    // A reader that is paused again and again.
    during_pause = [&, depth = 0]() mutable {
      if (depth++ == 0 && random.chance(0.03)) step();
      --depth;
    };
    before_atomic_step = [] { during_pause(); };
    for (int round = 0; round < 300; ++round) step();
    before_atomic_step = nullptr;
    CHECK(overshoots == 0);
    CHECK(*tokens.begin() > 10);
  }
}

TEST_CASE("a sender that is paused keeps neither another sender nor the receiver waiting") {
  Ring ring(3, 0);
  Inbox& inbox = ring.members[0].inbox;
  const std::vector<QueueEntry> entries(2 * largest_parcel);
  std::array<std::size_t, 2> sent{};
  std::array<std::size_t, 2> received{};
  const auto send = [&](Generation who) {
    sent.at(who) += entries.size();
    inbox.send(entries, who, ring.members[1 + who].heap);
  };
  const auto receive = [&] {
    inbox.receive(ring.members[0].heap, [&](auto parcel, Generation who) { received.at(who) += parcel.size(); });
  };
  pause_at_each_step([&] { send(0); },
                     [&] {
                       send(1);
                       receive();
                       CHECK(received[1] == sent[1]);
                       send(1);
                     });
  receive();
  CHECK(sent[1] > 0);
  CHECK(received == sent);
}
#else
TEST_CASE("GVT and mail with paused workers") { test::skip("only a build with assertions can pause an atomic step"); }
#endif

TEST_CASE("GVT follows a token among real threads, and never passes it" * doctest::test_suite("threads")) {
  constexpr Time end = 3000;
  Ring ring(3, 1);
  std::atomic<Time> token{1};  // relaxed, so that it orders nothing for the protocol
  std::atomic<int> overshoots{0};
  const auto work = [&](std::size_t i) {
    for (Time gvt = 0; gvt < end; std::this_thread::yield()) {
      ring.run(i, (i + 1) % 3, [&](Time /*from*/, Time to) { token.store(to, std::memory_order_relaxed); });
      gvt = ring.gvt.estimate().gvt().time();
      if (gvt > token.load(std::memory_order_relaxed)) ++overshoots;
    }
  };
  for (auto threads = std::array{std::thread(work, 0), std::thread(work, 1), std::thread(work, 2)};
       auto& thread : threads)
    thread.join();
  CHECK(overshoots == 0);
}

}  // namespace
}  // namespace mw::detail
