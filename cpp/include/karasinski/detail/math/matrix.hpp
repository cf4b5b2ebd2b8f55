// Small dense matrices, and the few products that the kernels take of them.
#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <vector>

#include "karasinski/detail/math/simd.hpp"

namespace karasinski::detail {

/// The least multiple of `step` that is at least `count`.
constexpr std::size_t padded(std::size_t count, std::size_t step = simd::max_width) {
    return (count + step - 1) / step * step;
}

/// Starts each array on a cache line, because a vector that straddles two loads at half the speed.
template <class T>
struct LineAllocator {
    using value_type = T;
    static constexpr std::align_val_t line{64};

    LineAllocator() = default;
    template <class Other>
    explicit LineAllocator(const LineAllocator<Other>& /*other*/) {}

    T* allocate(std::size_t count) {
        return static_cast<T*>(::operator new(count * sizeof(T), line));
    }
    void deallocate(T* array, std::size_t /*count*/) { ::operator delete(array, line); }
    bool operator==(const LineAllocator&) const = default;
};

/// Stored row by row. Rows are padded with zeros, so that loops over them have no remainder.
class Matrix {
public:
    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns) { reset(rows, columns); }

    /// Becomes all zeros. Memory is kept for reuse.
    void reset(std::size_t rows, std::size_t columns) {
        rows_ = rows;
        columns_ = columns;
        stride_ = padded(columns);
        values_.assign(rows * stride_, 0.0);
    }

    [[nodiscard]] std::size_t rows() const { return rows_; }
    [[nodiscard]] std::size_t columns() const { return columns_; }
    [[nodiscard]] std::size_t stride() const { return stride_; }
    double* operator[](std::size_t row) { return values_.data() + row * stride_; }
    const double* operator[](std::size_t row) const { return values_.data() + row * stride_; }

private:
    std::vector<double, LineAllocator<double>> values_;
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
    std::size_t stride_ = 0;
};

/// Σ a b. Both are read up to the next multiple of the number of lanes.
template <class V>
KARASINSKI_INLINE double dot(const double* a, const double* b, std::size_t size) {
    V total(0.0);
    for (std::size_t j = 0; j < size; j += simd::width<V>) {
        total = simd::fma(simd::load<V>(a + j), simd::load<V>(b + j), total);
    }
    return simd::sum(total);
}

/// `out = f(arrays...)` item by item, up to the next multiple of the number of lanes.
template <class V, class F, class... Arrays>
KARASINSKI_INLINE void transform(double* out, std::size_t size, F f, const Arrays*... arrays) {
    for (std::size_t j = 0; j < size; j += simd::width<V>) {
        simd::store(out + j, V(f(simd::load<V>(arrays + j)...)));
    }
}

/// `out += factor x`, up to the next multiple of the number of lanes.
template <class V>
KARASINSKI_INLINE void add_scaled(double* out, double factor, const double* x, std::size_t size) {
    transform<V>(out, size, [factor](V a, V b) { return simd::fma(V(factor), b, a); }, out, x);
}

/// Computes `Vectors` adjacent vectors of the result of `combine`. With few of them, the even and
/// the odd rows are summed apart, so that the processor need not wait for each multiply-add.
template <class V, std::size_t Vectors>
KARASINSKI_INLINE void combine_strip(const double* weights, std::size_t count, const double* row,
                                     std::size_t stride, double* out) {
    constexpr std::size_t w = simd::width<V>;
    constexpr std::size_t ways = Vectors <= 4 ? 2 : 1;
    std::array<V, ways * Vectors> sums;
    const auto add = [&](std::size_t way, std::size_t i) {
        const V weight(weights[i]);
        KARASINSKI_UNROLL
        for (std::size_t v = 0; v < Vectors; ++v) {
            V& sum = sums[way * Vectors + v];
            sum = simd::fma(weight, simd::load<V>(row + i * stride + v * w), sum);
        }
    };
    KARASINSKI_UNROLL
    for (std::size_t v = 0; v < sums.size(); ++v) {
        sums[v] = V(0.0);
    }
    std::size_t i = 0;
    for (; i + ways <= count; i += ways) {
        KARASINSKI_UNROLL
        for (std::size_t way = 0; way < ways; ++way) {
            add(way, i + way);
        }
    }
    if (i < count) {
        add(0, i);
    }
    KARASINSKI_UNROLL
    for (std::size_t v = 0; v < Vectors; ++v) {
        simd::store(out + v * w, ways == 1 ? sums[v] : sums[v] + sums[sums.size() - Vectors + v]);
    }
}

/// `out = Σ weights[i] matrix[first + i]` over `count` rows. It writes up to the next multiple of
/// the number of lanes.
template <class V>
void combine(const double* weights, std::size_t count, const Matrix& matrix, double* out,
             std::size_t first = 0) {
    constexpr std::size_t w = simd::width<V>;
    const std::size_t stride = matrix.stride();
    const std::size_t size = padded(matrix.columns(), w);
    const double* rows = matrix[first];
    std::size_t j = 0;
    for (; j + 8 * w <= size; j += 8 * w) {
        combine_strip<V, 8>(weights, count, rows + j, stride, out + j);
    }
    switch ((size - j) / w) {
    case 7:
        combine_strip<V, 1>(weights, count, rows + j + 6 * w, stride, out + j + 6 * w);
        [[fallthrough]];
    case 6:
        return combine_strip<V, 6>(weights, count, rows + j, stride, out + j);
    case 5:
        return combine_strip<V, 5>(weights, count, rows + j, stride, out + j);
    case 4:
        return combine_strip<V, 4>(weights, count, rows + j, stride, out + j);
    case 3:
        return combine_strip<V, 3>(weights, count, rows + j, stride, out + j);
    case 2:
        return combine_strip<V, 2>(weights, count, rows + j, stride, out + j);
    case 1:
        return combine_strip<V, 1>(weights, count, rows + j, stride, out + j);
    default:
        return;
    }
}

}  // namespace karasinski::detail
