# A CMake toolchain for the Clang and libc++ that come with Zig. They link statically and need
# nothing of the system's, so the result runs on any machine of the target. The environment gives
# ZIG, the program, and ZIG_TARGET, such as x86_64-linux-gnu.2.17.
set(CMAKE_CXX_COMPILER "$ENV{ZIG}" c++)
set(CMAKE_CXX_ARCHIVE_CREATE "\"$ENV{ZIG}\" ar qcs <TARGET> <OBJECTS>")
set(CMAKE_CXX_ARCHIVE_APPEND "\"$ENV{ZIG}\" ar qs <TARGET> <OBJECTS>")
set(CMAKE_CXX_ARCHIVE_FINISH "")
set(CMAKE_LINK_DEPENDS_USE_LINKER OFF)

# Zig compiles libc++ for each new way of linking, which takes minutes, so no probe may link.
# The first of these also keeps CMake from linking when it identifies the compiler.
set(CMAKE_CXX_COMPILER_TARGET "$ENV{ZIG_TARGET}")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

# Unless told otherwise Zig adds debugging information and run-time checks.
set(CMAKE_CXX_FLAGS_INIT "-g0 -fno-sanitize=undefined")
if("$ENV{ZIG_TARGET}" MATCHES "^(x86_64|aarch64)-linux-gnu")
  string(APPEND CMAKE_CXX_FLAGS_INIT " -include \"${CMAKE_CURRENT_LIST_DIR}/zig_glibc.h\"")
  string(APPEND CMAKE_CXX_FLAGS_INIT " -idirafter /usr/include") # for the rest of Debian's Python.h
endif()
set(CMAKE_MODULE_LINKER_FLAGS_INIT -s)
if(CMAKE_SYSTEM_NAME STREQUAL Darwin AND NOT CMAKE_HOST_APPLE)
  set(CMAKE_INSTALL_NAME_TOOL unused) # CMake insists on one
endif()
