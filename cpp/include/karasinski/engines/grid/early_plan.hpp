// The backward sweep of a claim with early exercise, written out as a program of linear steps.
//
// The steps act on numbered fields. `option` holds the value W of the rights that are still to
// come, and `underlying` the value U of exercising the next of them. With notice, a right's flows
// reach past later rights, and wait in a field of their own until those are decided.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "karasinski/instruments/claims.hpp"
#include "karasinski/instruments/legs.hpp"
#include "karasinski/model/lattice.hpp"

namespace karasinski::detail {

enum class Op : std::uint8_t {
    open,      ///< `field` starts, at zero.
    move,      ///< Every open field goes to `point`, from the point before it in the program.
    discount,  ///< Every open field is multiplied by the discount factors of `point`.
    pay,       ///< `field` += `amount`, paid at `time`. The shift factor is not yet applied.
    decide,    ///< `field` += (U - W) w, where w indicates that `amount` (U - W) > 0.
    merge,     ///< `field` is added to `into`, and ends.
};

struct SweepStep {
    Op op;
    std::uint32_t field = 0;
    std::uint32_t into = 0;
    /// Where the fields are after the step.
    std::uint32_t point = 0;
    double amount = 0;
    /// For a decision, the right's `date`.
    double time = 0;
    /// A decision whose weights are plain 0 and 1.
    bool by_node = false;

    /// What a payment adds to its field, where `growth` is the model's shift less any spread.
    [[nodiscard]] double paid(double growth) const {
        return growth == 0 ? amount : amount * std::exp(growth * time);
    }
};

/// Its last point is the first right's, where the claim is worth `option`.
struct Program {
    static constexpr std::uint32_t option = 0;
    static constexpr std::uint32_t underlying = 1;

    /// Latest first.
    std::vector<Point> points;
    std::vector<SweepStep> steps;
    std::uint32_t field_count = 0;
    /// The chooser of all the rights, or 0 if both parties have some.
    double sole_chooser = 0;
};

class SweepPlanner {
public:
    explicit SweepPlanner(const Dynamics& dynamics) : dynamics_(&dynamics), lattice_(dynamics) {}

    /// The claim must have a right.
    void plan(const Claims& claims, const Claim& claim, Program& program) {
        program_ = &program;
        rights_ = claims.rights(claim);
        list_payments(claims.flows(claim), claim);
        time_ = std::max(rights_.back().time, payments_.empty() ? 0 : payments_.back().time);
        program.points.assign(1, lattice_.at(time_));
        program.steps.clear();
        program.field_count = 2;
        const auto [issuer, holder] = std::ranges::minmax(rights_, {}, &Right::chooser);
        program.sole_chooser = (issuer.chooser + holder.chooser) / 2;
        spare_.clear();
        waiting_.assign(rights_.size(), none);
        emit(Op::open, Program::underlying);
        double finest = no_limit;
        int unresolved = 0;
        for (std::size_t last = rights_.size(), first = 0; last > 0; last = first) {
            const double time = rights_[last - 1].time;
            for (first = last - 1; first > 0 && rights_[first - 1].time == time;) {
                --first;
            }
            const double before = first > 0 ? spacing(rights_[first - 1].time, time) : no_limit;
            pay_down_to(last - 1, finest);
            back_to(time, finest);
            move_to(lattice_.at(time, std::min(finest, before)));
            // Without volatility between rights, W keeps its kinks, and high-order weights would
            // feed on their own ripples. The grid is then at its finest, so plain ones do.
            unresolved = program.points.back().spacing > 1.5 * finest ? unresolved + 1 : 0;
            decide(first, last, time == 0 || unresolved > 2);
            finest = before;
        }
    }

    /// Extends the last plan from its first right back to today.
    void continue_to_today() {
        if (time_ > 0) {
            back_to(0, no_limit);
            move_to(lattice_.at(0));
        }
    }

private:
    static constexpr std::uint32_t none = Program::option;

    struct Payment {
        double time;
        std::size_t right;
        double amount;
    };

    /// Earliest first. Times that only rounding parts from a right's become that right's.
    void list_payments(std::span<const Flow> flows, const Claim& claim) {
        payments_.clear();
        for (std::size_t i = 0; i < rights_.size(); ++i) {
            const bool last = i + 1 == rights_.size();
            const std::size_t end = last ? flows.size() : rights_[i + 1].first_flow;
            const double next = rights_[last ? i : i + 1].time;
            for (std::size_t k = rights_[i].first_flow; k < end; ++k) {
                const double time = std::max(flows[k].offset, rights_[i].time);
                payments_.push_back({std::abs(time - next) <= same_time ? next : time, i,
                                     claim.sign * flows[k].at(claim.strike)});
            }
        }
        const auto order = [](const Payment& p) { return std::tuple(p.time, p.right, p.amount); };
        if (!std::ranges::is_sorted(payments_, {}, order)) {
            std::ranges::sort(payments_, {}, order);
        }
    }

    /// The greatest spacing for the gap between two rights: a kink must spread over some nodes
    /// before the next boundary is looked for. Less is at stake in a short gap.
    [[nodiscard]] double spacing(double start, double end) const {
        const Process& process = dynamics_->process;
        if (dynamics_->cell(end).variance_at(process.mean_reversion, end) < 1e-26) {
            return no_limit;
        }
        const double nodes = end - start > 0.6 ? 2 : 1.3;
        return std::sqrt(process.variance(start, end)) /
               (nodes * std::max(process.decay(start, end), 1.0));
    }

    void emit(Op op, std::uint32_t field = 0, double amount = 0, double time = 0) {
        const auto point = static_cast<std::uint32_t>(program_->points.size() - 1);
        program_->steps.push_back({op, field, 0, point, amount, time});
    }

    std::uint32_t open() {
        std::uint32_t field = program_->field_count;
        if (spare_.empty()) {
            ++program_->field_count;
        } else {
            field = spare_.back();
            spare_.pop_back();
        }
        emit(Op::open, field);
        return field;
    }

    void merge(std::uint32_t field, std::uint32_t into) {
        if (field != none) {
            emit(Op::merge, field);
            program_->steps.back().into = into;
            spare_.push_back(field);
        }
    }

    void move_to(const Point& point) {
        program_->points.push_back(point);
        emit(Op::move);
    }

    void back_to(double time, double finest) {
        between_.clear();
        lattice_.plan(time, time_, between_, finest);
        for (std::size_t i = between_.size(); i-- > 0;) {
            move_to(between_[i]);
            emit(Op::discount);
        }
        time_ = time;
    }

    /// Pays all that the sweep meets before it decides this right. A constant is the same wherever
    /// it is added between two discounting points, so a payment needs no point of its own.
    void pay_down_to(std::size_t right, double finest) {
        const auto limit = std::tuple(rights_[right].time, right);
        for (; !payments_.empty(); payments_.pop_back()) {
            const Payment& payment = payments_.back();
            if (std::tuple(payment.time, payment.right) < limit) {
                return;
            }
            back_to(payment.time, finest);
            std::uint32_t& own = waiting_[payment.right];
            if (payment.right != right && own == none) {
                own = open();
            }
            emit(Op::pay, payment.right == right ? Program::underlying : own, payment.amount,
                 payment.time);
        }
    }

    /// Rights at one time all compare with the same W, which has no kink yet.
    void decide(std::size_t first, std::size_t last, bool by_node) {
        if (last == rights_.size()) {
            emit(Op::open, Program::option);
        }
        const std::uint32_t gains = last - first > 1 ? open() : none;
        for (std::size_t i = last; i-- > first;) {
            pay_down_to(i, no_limit);
            emit(Op::decide, gains, rights_[i].chooser, rights_[i].date);
            program_->steps.back().by_node = by_node;
            merge(i > 0 ? waiting_[i - 1] : none, Program::underlying);
        }
        merge(gains, Program::option);
    }

    const Dynamics* dynamics_;
    Lattice lattice_;
    Program* program_ = nullptr;
    std::span<const Right> rights_;
    double time_ = 0;
    std::vector<Payment> payments_;
    std::vector<Point> between_;
    /// The field in which each right's flows wait, if any.
    std::vector<std::uint32_t> waiting_;
    std::vector<std::uint32_t> spare_;
};

}  // namespace karasinski::detail
