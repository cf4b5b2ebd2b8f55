// Books, and mixtures of them.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "books.hpp"

namespace karasinski::bindings {
namespace {

using Positions = py::array_t<std::int64_t, py::array::c_style>;

/// Trade i is number `order[i]` of all the parts' trades, laid end to end.
class Mixture final : public detail::Book {
public:
    Mixture(std::vector<const Book*> parts, const Positions& order)
        : Book(static_cast<std::size_t>(order.size())), parts_(std::move(parts)),
          order_(order.data()) {
        for (const Book* part : parts_) {
            starts_.push_back(starts_.back() + part->size());
        }
    }

    void visit(std::size_t i, const detail::Dynamics* reference,
               detail::Claims& claims) const override {
        const auto [part, position] = find(i);
        part->visit(position, reference, claims);
    }

    [[nodiscard]] Instrument trade(std::size_t i) const override {
        const auto [part, position] = find(i);
        return part->trade(position);
    }

private:
    [[nodiscard]] std::pair<const Book*, std::size_t> find(std::size_t i) const {
        const auto position = static_cast<std::size_t>(order_[i]);
        const auto part = static_cast<std::size_t>(std::ranges::upper_bound(starts_, position) -
                                                   starts_.begin() - 1);
        return {parts_.at(part), position - starts_[part]};
    }

    std::vector<const Book*> parts_;
    std::vector<std::size_t> starts_{0};
    const std::int64_t* order_;
};

}  // namespace

void bind_books(py::module_& module) {
    py::class_<NativeBook>(module, "Book")
        .def("check",
             [](const NativeBook& native) {
                 WithoutGil released;
                 detail::Claims none;
                 for (std::size_t i = 0; i < native.book->size(); ++i) {
                     released.pulse(i);
                     native.book->add(i, nullptr, none);
                 }
             })
        .def("faults", [](const NativeBook& native, const Model* model) {
            const WithoutGil released;
            std::vector<std::tuple<std::string, std::string, std::optional<std::size_t>>> found;
            for (const InputError& error :
                 detail::faults(*native.book, model ? &detail::dynamics_of(*model) : nullptr)) {
                found.emplace_back(error.argument(), error.detail(), error.index());
            }
            return found;
        });
    module.def("mixture", [](const py::tuple& parts, const Positions& order) {
        std::vector<const detail::Book*> books;
        for (const py::handle part : parts) {
            books.push_back(part.cast<const NativeBook&>().book.get());
        }
        return NativeBook{std::make_unique<Mixture>(std::move(books), order),
                          {order.size()},
                          py::make_tuple(parts, order)};
    });
}

}  // namespace karasinski::bindings
