// The base of the classes that hide a kernel, or a book, behind virtual functions.
#pragma once

namespace karasinski::detail {

/// Such objects are used through pointers, and are never copied.
struct Interface {
    Interface() = default;
    Interface(const Interface&) = delete;
    Interface& operator=(const Interface&) = delete;
    virtual ~Interface() = default;
};

}  // namespace karasinski::detail
