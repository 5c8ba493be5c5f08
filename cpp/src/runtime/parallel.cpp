// The thread pool behind a Team, and each thread's own settings, poll and progress.

#include "brauerx/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <exception>
#include <mutex>
#include <stdexcept>
#include <string>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "runtime/limits.hpp"
#include "runtime/work.hpp"

namespace brauerx {
namespace {

using Clock = std::chrono::steady_clock;
/// The time between polls is a choice: Ctrl-C seems immediate, and polls take no time to speak of.
constexpr auto poll_interval = std::chrono::milliseconds(50);
/// A generous bound, which only keeps a mistaken count from exhausting the system.
constexpr unsigned max_threads = 4096;

/// The exception that unwinds a task whose team has already failed.
struct Cancelled : std::exception {};

/// The settings of one thread, and the long call that it is in.
struct ThreadState {
  unsigned threads = 0;  // 0 stands for the default
  const std::function<void()>* poll = nullptr;
  Clock::time_point next_poll;
  const std::atomic<bool>* team_failed = nullptr;  // set while the thread runs a team's tasks
  const Progress* progress = nullptr;              // the outermost one
};
constinit thread_local ThreadState state;

}  // namespace

unsigned thread_count() {
  if (state.threads != 0) {
    return state.threads;
  }
  if (const char* text = std::getenv("OMP_NUM_THREADS")) {
    const long requested = std::strtol(text, nullptr, 10);
    if (requested > 0) {
      return static_cast<unsigned>(std::min<long>(requested, max_threads));
    }
  }
  return usable_cpus();
}

unsigned set_thread_count(unsigned threads) {
  if (threads > max_threads) {
    throw std::invalid_argument("threads must be at most " + std::to_string(max_threads) +
                                ", not " + std::to_string(threads));
  }
  return std::exchange(state.threads, threads);
}

PollScope::PollScope(std::function<void()> poll)
    : poll_(std::move(poll)), outer_(std::exchange(state.poll, &poll_)) {
  state.next_poll = Clock::now() + poll_interval;
}

PollScope::~PollScope() { state.poll = outer_; }

void checkpoint() {
  if (state.team_failed != nullptr && state.team_failed->load(std::memory_order_relaxed)) {
    throw Cancelled();
  }
  if (state.poll != nullptr && Clock::now() >= state.next_poll) {
    (*state.poll)();
    state.next_poll = Clock::now() + poll_interval;
  }
}

Progress::Progress(double total) : total_(total) {
  if (state.progress == nullptr) {
    state.progress = this;
  }
}

Progress::~Progress() {
  if (state.progress == this) {
    state.progress = nullptr;
  }
}

void Progress::advance(double work) { add_atomically(done_, work); }

std::optional<double> Progress::of_this_thread() {
  const Progress* outermost = state.progress;
  if (outermost == nullptr || outermost->total_ <= 0) {
    return std::nullopt;
  }
  return outermost->done_ / outermost->total_;
}

/// The threads of a team beside the caller's. They sleep between rounds, and a round is one call of
/// `run`. Each thread, the caller's too, takes the next task from a shared counter when it is free.
class Team::Workers {
 public:
  explicit Workers(unsigned count) {
    threads_.reserve(count);
    try {
      while (threads_.size() < count) {
        threads_.emplace_back([this] { serve(); });
      }
    } catch (const std::system_error&) {
      return;  // The caller's own thread does whatever the missing ones would have.
    }
  }

  ~Workers() {
    {
      const std::scoped_lock lock(mutex_);
      stopping_ = true;
    }
    wake_.notify_all();
    for (auto& thread : threads_) {
      thread.join();
    }
  }

  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;

  void run(std::size_t count, const std::function<void(std::size_t)>& task) {
    std::unique_lock lock(mutex_);
    task_ = &task;
    count_ = count;
    next_ = 0;
    failed_ = false;
    open_ = true;
    ++round_;
    lock.unlock();
    wake_.notify_all();
    drain();
    lock.lock();
    open_ = false;
    // The caller keeps polling while the last tasks finish, so that they can still be cancelled.
    while (!idle_.wait_for(lock, poll_interval, [this] { return busy_ == 0; })) {
      lock.unlock();
      guarded(checkpoint);
      lock.lock();
    }
    if (error_) {
      std::rethrow_exception(std::exchange(error_, nullptr));
    }
  }

 private:
  /// Runs `work`. If it throws, keeps the team's first exception and marks the team as failed.
  template <class Work>
  void guarded(Work work) {
    try {
      work();
    } catch (...) {
      const std::scoped_lock lock(mutex_);
      if (!error_) {
        error_ = std::current_exception();
      }
      failed_ = true;
    }
  }

  /// Takes and runs tasks until none is left or one has failed.
  void drain() {
    const auto* outer = std::exchange(state.team_failed, &failed_);
    guarded([this] {
      for (std::size_t i = next_++; i < count_; i = next_++) {
        checkpoint();
        (*task_)(i);
      }
    });
    state.team_failed = outer;
  }

  /// The life of a worker, which joins each round at most once until the team ends.
  void serve() {
    std::unique_lock lock(mutex_);
    for (std::size_t served = 0;;) {
      wake_.wait(lock, [&] { return stopping_ || (open_ && round_ != served); });
      if (stopping_) {
        return;
      }
      served = round_;
      ++busy_;
      lock.unlock();
      drain();
      lock.lock();
      if (--busy_ == 0) {
        idle_.notify_one();
      }
    }
  }

  std::mutex mutex_;
  std::condition_variable wake_;  ///< a round has opened, or the team is stopping
  std::condition_variable idle_;  ///< the last busy worker has finished
  const std::function<void(std::size_t)>* task_ = nullptr;
  std::size_t count_ = 0;
  std::size_t round_ = 0;
  unsigned busy_ = 0;  ///< the workers that are in the round
  bool open_ = false;  ///< whether workers may still join the round
  bool stopping_ = false;
  std::exception_ptr error_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<bool> failed_ = false;
  std::vector<std::thread> threads_;
};

Team::Team(bool worthwhile) {
  // A team made within a task of another starts no threads, since the cores are already in use.
  const unsigned threads =
      worthwhile && state.team_failed == nullptr ? threads_that_fit(thread_count()) : 1;
  if (threads > 1) {
    workers_ = std::make_unique<Workers>(threads - 1);
  }
}

Team::~Team() = default;

void Team::run(std::size_t count, const std::function<void(std::size_t)>& task) {
  Progress progress(static_cast<double>(count));
  const auto counted = [&](std::size_t i) {
    task(i);
    progress.advance();
  };
  if (workers_ && count > 1) {
    workers_->run(count, counted);
    return;
  }
  for (std::size_t i = 0; i < count; ++i) {
    checkpoint();
    counted(i);
  }
}

void Team::run_ranges(std::size_t total, std::size_t grain,
                      const std::function<void(std::size_t, std::size_t)>& task) {
  run((total + grain - 1) / grain,
      [&](std::size_t i) { task(i * grain, std::min(total, (i + 1) * grain)); });
}

}  // namespace brauerx
