// The number of classes, from generating functions and without listing them.

#include <algorithm>
#include <limits>
#include <numeric>

#include "brauerx/classes.hpp"

namespace brauerx {

double class_count(int k) {
  // From here on the 2^k strings of bits that word_count counts overflow a double.
  if (k >= std::numeric_limits<double>::max_exponent) {
    return std::numeric_limits<double>::infinity();
  }
  // Classes are multisets of words, so their numbers are the Euler transform of the word counts: n
  // count[n] is the sum over m of weight[m] count[n - m], where weight[m] sums length *
  // word_count(length) over the lengths that divide m.
  std::vector<double> weight(std::max(k, 0) + 1, 0.0);
  for (int length = 1; length <= k; ++length) {
    const double strands = length * word_count(length);
    for (int multiple = length; multiple <= k; multiple += length) {
      weight[multiple] += strands;
    }
  }
  std::vector<double> count{1.0};
  for (int n = 1; n <= k; ++n) {
    count.push_back(std::inner_product(count.rbegin(), count.rend(), weight.begin() + 1, 0.0) / n);
  }
  return count.back();
}

double walled_class_count(int k, int conjugates) {
  // The count takes cubic time. So degrees beyond this choice, which is far above any whose classes
  // can be listed, count as infinite.
  constexpr int most_counted = 200;
  if (std::min(k, conjugates) < 0 || std::max(k, conjugates) > most_counted) {
    return std::min(k, conjugates) < 0 ? 0 : std::numeric_limits<double>::infinity();
  }
  // Walled classes are multisets of necklaces in u and v. Their number is the coefficient of x^k
  // y^conjugates in the product over n of 1 / (1 - x^n - y^n).
  std::vector count(k + 1, std::vector<double>(conjugates + 1));
  count[0][0] = 1;
  for (int n = 1; n <= std::max(k, conjugates); ++n) {
    for (int a = 0; a <= k; ++a) {
      for (int b = 0; b <= conjugates; ++b) {
        count[a][b] += (a >= n ? count[a - n][b] : 0) + (b >= n ? count[a][b - n] : 0);
      }
    }
  }
  return count[k][conjugates];
}

}  // namespace brauerx
