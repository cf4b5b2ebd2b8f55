// A value that is built on first use, and then shared between threads.
#pragma once

#include <atomic>
#include <memory>
#include <utility>

namespace karasinski::detail {

/// No lock is ever held, so a process may fork while another thread builds the value. Two threads
/// that ask at once both build it, and one copy is dropped: building must always give the same.
template <class T>
class Lazy {
public:
    Lazy() = default;
    Lazy(Lazy&& other) noexcept : value_(other.value_.exchange(nullptr)) {}
    Lazy& operator=(Lazy&&) = delete;
    ~Lazy() { delete value_.load(); }

    /// The value, which `make()` returns if it does not exist yet. That may be of a class derived
    /// from T, provided that all callers agree on which.
    template <class Make>
    const auto& get(const Make& make) const {
        using Made = decltype(make());
        const T* known = value_.load(std::memory_order_acquire);
        if (known == nullptr) [[unlikely]] {
            auto made = std::make_unique<const Made>(make());
            if (value_.compare_exchange_strong(known, made.get(), std::memory_order_acq_rel)) {
                known = made.release();
            }
        }
        return static_cast<const Made&>(*known);
    }

private:
    mutable std::atomic<const T*> value_ = nullptr;
};

/// Keeps the value of a static for ever. Other threads may still be pricing while the process
/// exits, so it must not be destroyed then.
template <class T>
const T& immortal(T value) {
    return *std::make_unique<const T>(std::move(value)).release();
}

/// The base of what a lower layer keeps for a higher one, whose types it cannot name.
struct Opaque {
    Opaque() = default;
    Opaque(Opaque&&) = default;
    Opaque& operator=(Opaque&&) = delete;
    virtual ~Opaque() = default;
};

}  // namespace karasinski::detail
