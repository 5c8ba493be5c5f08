// The kernel for AVX-512, whose registers have four lanes. vector.hpp describes the operations.

#include "diagrams/kernels/x86.hpp"

namespace brauerx {
namespace {

struct Avx512 {
  using Bytes = std::uint8_t __attribute__((vector_size(64)));
  static constexpr int lanes = 4;

  static Bytes load(const std::uint8_t* first, std::size_t step) {
    const auto row = [&](std::size_t i) {
      return _mm_loadu_si128(reinterpret_cast<const __m128i*>(first + (i * step)));
    };
    __m512i rows = _mm512_inserti32x4(_mm512_setzero_si512(), row(0), 0);
    rows = _mm512_inserti32x4(rows, row(1), 1);
    rows = _mm512_inserti32x4(rows, row(2), 2);
    return Bytes(_mm512_inserti32x4(rows, row(3), 3));
  }
  template <int L>
  static Lane lane(Bytes bytes) {
    return Lane(_mm512_maskz_extracti32x4_epi32(0xF, __m512i(bytes), L));
  }
  static Bytes shuffle(Bytes a, Bytes b) {
    return Bytes(_mm512_shuffle_epi8(__m512i(a), __m512i(b)));
  }
  static Bytes saturating_add(Bytes a, Bytes b) {
    return Bytes(_mm512_adds_epu8(__m512i(a), __m512i(b)));
  }
  static Bytes saturating_subtract(Bytes a, Bytes b) {
    return Bytes(_mm512_subs_epu8(__m512i(a), __m512i(b)));
  }
  static bool any(Bytes bytes) {
    return _mm512_test_epi8_mask(__m512i(bytes), __m512i(bytes)) != 0;
  }
};

}  // namespace

const Kernel avx512_kernel{"avx512", vector_compose<X86<Avx512>>, vector_move<X86<Avx512>>};

}  // namespace brauerx
