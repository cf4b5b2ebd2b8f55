// Lets long work be interrupted.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>

namespace karasinski::detail {

/// Thrown in the other threads once one has been interrupted.
struct Stopped : std::exception {};

/// Kernels call it every few milliseconds at least, where it is safe to throw.
class Pulse {
public:
    using Clock = std::chrono::steady_clock;
    static constexpr std::chrono::milliseconds interval{50};

    Pulse() = default;
    /// `poll` may be null or empty. It is called once an `interval`, and interrupts by throwing.
    Pulse(const std::atomic<bool>* stop, const std::function<void()>* poll)
        : stop_(stop), poll_(poll) {}

    void operator()() {
        if (stop_ != nullptr && stop_->load(std::memory_order_relaxed)) {
            throw Stopped();
        }
        if (poll_ != nullptr && *poll_ && Clock::now() - last_ >= interval) {
            (*poll_)();
            last_ = Clock::now();
        }
    }

private:
    const std::atomic<bool>* stop_ = nullptr;
    const std::function<void()>* poll_ = nullptr;
    Clock::time_point last_ = Clock::now();
};

}  // namespace karasinski::detail
