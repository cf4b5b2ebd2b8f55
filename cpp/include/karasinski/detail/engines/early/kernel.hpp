// The grid's engine for claims with early exercise. It plans a sweep (plan.hpp) and runs it
// backward (sweep.hpp) for the price. Replaying it forward gives the derivative in the OAS, and the
// probabilities of exercise.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "karasinski/detail/engines/early/pricer.hpp"
#include "karasinski/detail/engines/early/sweep.hpp"

namespace karasinski::detail {

template <class V>
class EarlyGrid final : public EarlyPricer {
public:
    explicit EarlyGrid(const Dynamics& dynamics)
        : dynamics_(&dynamics), planner_(dynamics), sweep_(dynamics) {}

    double price(const Claims& claims, const Claim& claim, Pulse& pulse) {
        planner_.plan(claims, claim, program_);
        return value(program_, 0, pulse);
    }

    double value(const Program& program, double oas, Pulse& pulse) override {
        oas_ = oas;
        return sweep_.backward(program, oas, [&](std::size_t i, auto) { beat(i, pulse); });
    }

    double slope(const Program& program, Pulse& pulse) override {
        double sum = 0;
        replay(program, Masses::prices, pulse, [&](const SweepStep& step, const Field& masses) {
            if (step.op == Op::pay) {
                sum -= step.time * step.paid(dynamics_->shift - oas_) * total<V>(masses);
            }
        });
        return sum;
    }

    void exercises(const Program& program, std::vector<Exercise>& out, Pulse& pulse) override {
        replay(program, Masses::probabilities, pulse, [&](const SweepStep& step, const Field&) {
            if (step.op == Op::decide) {
                Exercise& exercise = out.emplace_back(Exercise{step.time});
                (step.amount > 0 ? exercise.holder : exercise.issuer) =
                    total<V>(sweep_.exercised());
            }
        });
    }

private:
    static void beat(std::size_t step, Pulse& pulse) {
        if (step % 256 == 0) {
            pulse();
        }
    }

    template <class F>
    void replay(const Program& program, Masses masses, Pulse& pulse, F&& f) {
        sweep_.forward(program, masses, [&](std::size_t i, std::span<const Field> fields) {
            beat(i, pulse);
            f(program.steps[i], fields[program.steps[i].field]);
        });
    }

    const Dynamics* dynamics_;
    SweepPlanner planner_;
    Sweep<V> sweep_;
    Program program_;
    double oas_ = 0;
};

}  // namespace karasinski::detail
