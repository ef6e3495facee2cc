#include "event/deliberation_pool.hpp"

#include <algorithm>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <utility>

#include "base/atomic.hpp"
#include "base/threads.hpp"
#include "event/deliberation_run.hpp"
#include "event/lp.hpp"
#include "event/timing.hpp"

namespace mw::detail {

using Clock = std::chrono::steady_clock;
using JobKey = std::pair<std::uint64_t, std::uint64_t>;

/// Its DeliberationRun belongs to the thread that runs it; the rest is guarded by the pool's mutex.
struct DeliberationPool::Job final : DeliberationRun, std::enable_shared_from_this<Job> {
  Job(Pool& home, const CompiledModel& model, const EventMessage& message, std::optional<MeasuredCost> record)
      : DeliberationRun(model.deliberations[message.tag], model.timebase,
                        std::string(message.bytes().substr(sizeof(DeliberationRequest))),
                        message.header<DeliberationRequest>().deadline, record),
        pool(home),
        tag(message.tag),
        taken(duration()),
        measured(measurement()) {}

  void report() override;

  [[nodiscard]] Moment soonest_end() const {
    const Time end = answer ? timebase().after(started.time(), taken) : Timebase::no_sooner_than(started.time(), taken);
    return end > started.time() ? Moment::at(end, 0, Phase::activations)
                                : started.next_instant().in(Phase::activations);
  }

  Pool& pool;
  std::uint32_t tag;
  Time taken;
  MeasuredCost measured;
  std::shared_ptr<DeliberationResult> answer;

  QueueEntry entry;  // without a message once that is handed over or recalled
  std::uint64_t ticket = 0;
  Moment started;
  Moment bound;  // its key in the pool's sets
  bool has_thread = false;
  bool has_turn = false;
  bool dropped = false;
  Clock::time_point turn_began;
  std::condition_variable turn;
};

struct DeliberationPool::Pool : std::enable_shared_from_this<Pool> {
  struct Sooner {
    bool operator()(const std::pair<Moment, Job*>& a, const std::pair<Moment, Job*>& b) const {
      return a.first != b.first ? a.first < b.first : std::less<>()(a.second, b.second);
    }
  };
  using Queue = std::set<std::pair<Moment, Job*>, Sooner>;

  Pool(int threads, std::shared_ptr<MemoryMeter> memory) : meter(std::move(memory)), free_turns(threads) {}

  /// Takes a job out of the sets, so that it can change.
  void unlist(Job& job) {
    open.erase({job.bound, &job});
    ready.erase({job.bound, &job});
    ended.erase({job.bound, &job});
  }

  /// Whenever the sets are whole again after a change.
  void publish() {
    earliest_end.store(open.empty() ? Moment::last() : open.begin()->first);
    has_harvest = !ended.empty() || lacks_thread;
  }

  void list(Job& job) {
    if (job.entry.message == nullptr) return;
    job.bound = job.soonest_end();
    open.emplace(job.bound, &job);
    if (job.answer && job.bound.time() != never) ended.emplace(job.bound, &job);
    if (!job.answer && !job.has_turn) ready.emplace(job.bound, &job);
    publish();
    if (job.answer || open.begin()->first > awaited) progress.notify_all();
  }

  void take_stock(Job& job) {
    unlist(job);
    job.taken = job.duration();
    job.measured = job.measurement();
  }

  void end_turn(Job& job) { free_turns += std::exchange(job.has_turn, false) ? 1 : 0; }

  void drop(Job& job) {
    unlist(job);
    job.entry.message = nullptr;
    job.dropped = true;
    publish();
    end_turn(job);
    job.turn.notify_all();
  }

  void give_turns() {
    for (; free_turns > 0 && !ready.empty(); --free_turns) {
      Job& job = *ready.extract(ready.begin()).value().second;
      job.has_turn = true;
      job.turn_began = Clock::now();
      if (std::exchange(job.has_thread, true)) {
        job.turn.notify_all();
        continue;
      }
      unstarted.push_back(job.shared_from_this());
      if (unstarted.size() <= idle_threads) {
        work.notify_one();
      } else if (const auto thread = Thread::try_start([pool = shared_from_this()] { pool->serve(); })) {
        thread->detach();
        ++threads_alive;
        ++idle_threads;
      } else {
        lacks_thread = true;
        publish();
      }
    }
  }

  void serve() {
    const MemoryMeter::Scope scope(meter);
    std::unique_lock lock(mutex);
    for (;;) {
      work.wait(lock, [&] { return closing || !unstarted.empty(); });
      if (closing) break;
      const std::shared_ptr<Job> job = std::move(unstarted.front());
      unstarted.pop_front();
      --idle_threads;
      lock.unlock();
      auto answer = std::make_shared<DeliberationResult>(job->run());
      lock.lock();
      ++idle_threads;
      take_stock(*job);
      job->answer = std::move(answer);
      end_turn(*job);
      list(*job);
      give_turns();
    }
    --threads_alive;
    progress.notify_all();
  }

  const std::shared_ptr<MemoryMeter> meter;
  Published<Moment, std::atomic> earliest_end{Moment::last()};
  Relaxed<bool> has_harvest;
  std::mutex mutex;
  std::condition_variable work;
  std::condition_variable progress;
  Moment awaited = Moment::last();

  std::map<JobKey, std::shared_ptr<Job>> jobs;
  std::multimap<std::uint64_t, std::shared_ptr<Job>> set_aside;  // by LP
  Queue open;                                                    // those whose message is here
  Queue ready;                                                   // of them, those that wait for a turn
  Queue ended;                                                   // and those that have an answer
  std::deque<std::shared_ptr<Job>> unstarted;
  std::vector<EventMessage*> unwanted;
  MeasuredCosts records;

  int free_turns;
  std::size_t threads_alive = 0;
  std::size_t idle_threads = 0;
  bool lacks_thread = false;
  bool closing = false;
};

void DeliberationPool::Job::report() {
  std::unique_lock lock(pool.mutex);
  pool.take_stock(*this);
  // A job keeps its thread while it waits, so turns grow longer when many do.
  const auto turn_length = std::chrono::milliseconds(pool.threads_alive < 64 ? 10 : 1000);
  const bool overtaken =
      !pool.ready.empty() && pool.ready.begin()->first < soonest_end() && Clock::now() - turn_began > turn_length;
  if (overtaken || entry.message == nullptr) pool.end_turn(*this);
  pool.list(*this);
  pool.give_turns();
  turn.wait(lock, [&] { return has_turn || dropped; });
  if (dropped) throw Cut{};
}

DeliberationPool::DeliberationPool(const CompiledModel& model, int threads, const std::shared_ptr<MemoryMeter>& meter)
    : model_(model), pool_(model.deliberations.empty() ? nullptr : std::make_shared<Pool>(threads, meter)) {}

DeliberationPool::~DeliberationPool() {
  if (!pool_) return;
  std::unique_lock lock(pool_->mutex);
  pool_->closing = true;
  for (const auto& [key, job] : pool_->jobs) pool_->drop(*job);
  for (const auto& [lp, job] : pool_->set_aside) pool_->drop(*job);
  pool_->work.notify_all();
  pool_->progress.wait_for(lock, std::chrono::milliseconds(500), [&] { return pool_->threads_alive == 0; });
}

void DeliberationPool::replay(MeasuredCosts costs) {
  if (pool_) pool_->records.merge(costs);
}

MeasuredCosts DeliberationPool::measured_costs() const {
  if (!pool_) return {};
  const std::scoped_lock lock(pool_->mutex);
  MeasuredCosts costs = pool_->records;
  for (const auto& [key, job] : pool_->jobs) {
    if (job->is_measured()) costs[key] = job->measured;
  }
  return costs;
}

void DeliberationPool::start(const QueueEntry& entry) {
  const EventMessage& message = *entry.message;
  const JobKey key{entry.lp->id().value, message.header<DeliberationRequest>().ticket};
  const std::scoped_lock lock(pool_->mutex);
  const auto record = pool_->records.find(key);
  const bool recorded = record != pool_->records.end();

  const auto [first, last] = pool_->set_aside.equal_range(key.first);
  const auto same = std::find_if(first, last, [&](const auto& aside) {
    const Job& job = *aside.second;
    // A job that follows a record is tied to its ticket.
    return job.tag == message.tag && job.deadline() == message.header<DeliberationRequest>().deadline &&
           job.input() == message.bytes().substr(sizeof(DeliberationRequest)) &&
           (!job.is_measured() || job.ticket == key.second);
  });
  std::shared_ptr<Job>& job = pool_->jobs[key];
  job = same != last
            ? std::move(pool_->set_aside.extract(same).mapped())
            : std::make_shared<Job>(*pool_, model_, message, recorded ? std::optional(record->second) : std::nullopt);
  job->ticket = key.second;
  job->entry = entry;
  job->started = message.sent();
  pool_->list(*job);
  pool_->give_turns();
}

bool DeliberationPool::recall(const QueueEntry& entry) {
  const std::scoped_lock lock(pool_->mutex);
  const std::uint64_t lp = entry.lp->id().value;
  std::shared_ptr<Job> job =
      std::move(pool_->jobs.extract({lp, entry.message->header<DeliberationRequest>().ticket}).mapped());
  pool_->unlist(*job);
  pool_->publish();
  const bool was_here = std::exchange(job->entry.message, nullptr) != nullptr;
  pool_->set_aside.emplace(lp, std::move(job));
  return was_here;
}

[[gnu::noinline]] void DeliberationPool::forget(Id lp, const std::vector<Ticket>& tickets) {
  for (const Ticket ticket : tickets) {
    const std::scoped_lock lock(pool_->mutex);
    const auto node = pool_->jobs.extract({lp.value, ticket.value});
    Job& job = *node.mapped();
    if (job.is_measured()) pool_->records[node.key()] = job.measured;
    if (job.entry.message != nullptr) pool_->unwanted.push_back(job.entry.message);
    pool_->drop(job);
    pool_->give_turns();
  }
}

void DeliberationPool::tidy(Moment gvt, Heap& heap) {
  if (!pool_) return;
  const std::scoped_lock lock(pool_->mutex);
  std::erase_if(pool_->set_aside, [&](const auto& aside) {
    if (aside.second->started >= gvt) return false;
    pool_->drop(*aside.second);
    return true;
  });
  pool_->give_turns();
  for (EventMessage* message : std::exchange(pool_->unwanted, {})) message->release(heap);
}

Moment DeliberationPool::earliest_end() const { return pool_ ? pool_->earliest_end.load() : Moment::last(); }

bool DeliberationPool::has_harvest() const { return pool_ && pool_->has_harvest; }

std::vector<QueueEntry> DeliberationPool::harvest() {
  std::vector<QueueEntry> entries;
  if (!pool_) return entries;
  const std::scoped_lock lock(pool_->mutex);
  if (pool_->lacks_thread) fail("a deliberation needs a thread, and the system allows no more (see `ulimit -u`)");
  while (!pool_->ended.empty()) {
    Job& job = *pool_->ended.begin()->second;
    pool_->unlist(job);
    job.entry.message->attachments = new Attachments{job.answer};
    entries.push_back(
        {key_for(job.bound, job.entry.lp->id()), job.entry.lp, std::exchange(job.entry.message, nullptr)});
  }
  pool_->publish();
  return entries;
}

void DeliberationPool::wait_beyond(Moment moment, std::chrono::milliseconds longest) const {
  if (!pool_) return;
  std::unique_lock lock(pool_->mutex);
  pool_->awaited = moment;
  pool_->progress.wait_for(lock, longest, [&] {
    return !pool_->ended.empty() || pool_->open.empty() || pool_->open.begin()->first > moment;
  });
  pool_->awaited = Moment::last();
}

std::vector<QueueEntry> DeliberationPool::pending() const {
  std::vector<QueueEntry> entries;
  if (!pool_) return entries;
  const std::scoped_lock lock(pool_->mutex);
  for (const auto& [key, job] : pool_->jobs) {
    if (job->entry.message != nullptr) entries.push_back(job->entry);
  }
  return entries;
}

}  // namespace mw::detail
