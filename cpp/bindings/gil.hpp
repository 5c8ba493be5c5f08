#pragma once

// Taking back the GIL, Python's global interpreter lock, during and after a long call.

#include <Python.h>

#include <optional>

// Once the interpreter is exiting, Python before 3.14 ends a daemon thread that wants the GIL by
// unwinding its stack, which C++ frames do not survive. These functions wait for the exit instead,
// as Python 3.14 does.
namespace brauerx::bindings {

void take_gil(PyThreadState* state);

/// Takes the GIL, runs the signal handlers, and passes `hook`, if any, the fraction done or None.
/// What either raises stays set.
void take_gil_and_report(PyThreadState* state, PyObject* hook, std::optional<double> done);

}  // namespace brauerx::bindings
