// Takes the GIL in a way that is safe while the interpreter exits.
//
// This file is compiled without exceptions, which makes pthread_cleanup_push a plain jump. A catch
// would pass the system's unwinder to the wheel's own C++ runtime, which cannot read it.
#include "gil.hpp"

#include <pthread.h>
#include <unistd.h>

namespace brauerx::bindings {
namespace {

void wait_for_exit(void* /*unused*/) {
  while (true) {
    pause();
  }
}

/// Makes a call into Python. If Python ends the thread within it, the thread sleeps until the
/// process exits, and the frames above are never unwound.
template <class Call>
void parking_at_exit(Call call_into_python) {
  pthread_cleanup_push(wait_for_exit, nullptr);
  call_into_python();
  pthread_cleanup_pop(0);
}

}  // namespace

void take_gil(PyThreadState* state) {
  parking_at_exit([state] { PyEval_RestoreThread(state); });
}

void take_gil_and_report(PyThreadState* state, PyObject* hook, std::optional<double> done) {
  parking_at_exit([=] {
    PyEval_RestoreThread(state);
    if (PyErr_CheckSignals() == 0 && hook != nullptr) {
      Py_XDECREF(done ? PyObject_CallFunction(hook, "d", *done)
                      : PyObject_CallOneArg(hook, Py_None));
    }
  });
}

}  // namespace brauerx::bindings
