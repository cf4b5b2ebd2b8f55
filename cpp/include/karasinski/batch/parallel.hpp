// Shares a range of work between threads. None outlives the call, so a process may fork at will.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sched.h>
#endif

#include "karasinski/math/check.hpp"
#include "karasinski/math/pulse.hpp"

namespace karasinski::detail {

struct Execution {
    /// At most this many; 0 for one on each processor that the process may use.
    int threads = 0;
    /// Called on the calling thread now and then. It may throw to interrupt the work.
    std::function<void()> poll{};
};

inline std::size_t processors() {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return static_cast<std::size_t>(CPU_COUNT(&allowed));
    }
#endif
    return std::max(1U, std::thread::hardware_concurrency());
}

/// The bounds on the number of items that a thread takes at once.
struct Chunking {
    std::size_t least;
    std::size_t most;
};

/// Runs `work(first, last, pulse)` over [0, size), where each thread has its own
/// `work = make_worker()`. Of several failures, the one in the earliest chunk is thrown.
class Parallel {
public:
    using Worker = std::function<void(std::size_t, std::size_t, Pulse&)>;

    template <class MakeWorker>
    static void run(std::size_t size, Chunking chunking, const Execution& execution,
                    const MakeWorker& make_worker) {
        require(execution.threads >= 0 && execution.threads <= 1024, "threads", execution.threads,
                "must be from 1 to 1024");
        if (size <= chunking.least) {
            Pulse pulse(nullptr, &execution.poll);
            make_worker()(0, size, pulse);
            return;
        }
        Parallel(size, chunking, execution, [&]() -> Worker {
            return [worker = std::make_shared<decltype(make_worker())>(make_worker())](
                       std::size_t first, std::size_t last, Pulse& pulse) {
                (*worker)(first, last, pulse);
            };
        }).lead();
    }

private:
    /// Threads cost tens of microseconds to start, so small jobs first show that they are slow.
    static constexpr std::chrono::microseconds patience{60};
    static constexpr std::size_t surely_slow = 1024;

    Parallel(std::size_t size, Chunking chunking, const Execution& execution,
             std::function<Worker()> make_worker)
        : size_(size), threads_(execution.threads > 0 ? static_cast<std::size_t>(execution.threads)
                                                      : processors()),
          chunk_(std::clamp(threads_ == 1 ? size : size / (4 * threads_), chunking.least,
                            chunking.most)),
          poll_(&execution.poll), make_worker_(std::move(make_worker)) {}

    void lead() {
        Pulse pulse(&stop_, poll_);
        const auto began = Pulse::Clock::now();
        work(pulse, [&] {
            if (threads_ > 1 && (size_ >= surely_slow || Pulse::Clock::now() - began > patience)) {
                recruit();
            }
        });
        for (std::future<void>& helper : helpers_) {
            while (helper.wait_for(Pulse::interval) != std::future_status::ready) {
                guard(0, pulse);
            }
        }
        if (error_) {
            std::rethrow_exception(error_);
        }
    }

    void recruit() {
        const std::size_t count = std::min(std::exchange(threads_, 1) - 1, (size_ - 1) / chunk_);
        try {
            while (helpers_.size() < count) {
                helpers_.push_back(std::async(std::launch::async, [this] {
                    Pulse pulse(&stop_, nullptr);
                    work(pulse, [] {});
                }));
            }
        } catch (const std::system_error&) {
            return;  // The threads that did start do the work.
        }
    }

    template <class F>
    void work(Pulse& pulse, const F& before_chunk) {
        Worker worker;
        // Chunks are taken in order, so every chunk before a failed one is completed.
        while (!failed_.load(std::memory_order_relaxed)) {
            const std::size_t first = next_.fetch_add(chunk_, std::memory_order_relaxed);
            if (first >= size_) {
                return;
            }
            guard(first + 1, [&] {
                before_chunk();
                if (!worker) {
                    worker = make_worker_();
                }
                pulse();
                worker(first, std::min(first + chunk_, size_), pulse);
            });
        }
    }

    /// A refusal waits for those that rank before it. Anything else stops all work at once.
    template <class F>
    void guard(std::size_t rank, F&& f) {
        try {
            f();
        } catch (const Stopped&) {
            return;
        } catch (const InputError&) {
            fail(rank);
        } catch (...) {
            fail(0);
            stop_ = true;
        }
    }

    void fail(std::size_t rank) {
        const std::lock_guard lock(mutex_);
        if (!error_ || rank < rank_) {
            error_ = std::current_exception();
            rank_ = rank;
        }
        failed_ = true;
    }

    std::size_t size_;
    std::size_t threads_;
    std::size_t chunk_;
    const std::function<void()>* poll_;
    std::function<Worker()> make_worker_;
    std::atomic<std::size_t> next_ = 0;
    std::atomic<bool> failed_ = false;
    std::atomic<bool> stop_ = false;
    std::mutex mutex_;
    std::exception_ptr error_;
    std::size_t rank_ = 0;
    /// Last, so that they are joined before anything that they use is destroyed.
    std::vector<std::future<void>> helpers_;
};

}  // namespace karasinski::detail
