#pragma once

// The list of the C++ tests, and the two checks that they use.

#include <source_location>
#include <stdexcept>
#include <string>

/// These tests drive each part of the core under the sanitizers, and check the C++ interface. The
/// mathematics is tested against independent routes from Python.
namespace brauerx::tests {

/// Fails the running test, naming the caller's file and line, unless the condition holds.
inline void check(bool holds, std::source_location where = std::source_location::current()) {
  if (!holds) {
    throw std::runtime_error(std::string(where.file_name()) + ":" + std::to_string(where.line()));
  }
}

/// Whether call() throws an `Error`. Any other exception passes through.
template <class Error, class Call>
bool throws(Call call) {
  try {
    call();
  } catch (const Error&) {
    return true;
  }
  return false;
}

void diagrams_are_listed_and_ranked();
void kernels_agree();
void kernels_refuse_every_wrong_byte();
void kernels_give_one_table();
void the_machine_is_known();
void classes_partition_the_diagrams();
void tables_conserve_diagrams();
void coefficients_are_the_first_row();
void late_times_take_any_start();
void walled_classes_serve_the_unitary_groups();
void arguments_are_checked();
void polling_cancels_a_team();
void characters_and_monomials();
void modular_powers_and_sums();
void tensors_and_samples();
void walled_tensors_and_samples();
void both_ends_agree_with_vectors();

}  // namespace brauerx::tests
