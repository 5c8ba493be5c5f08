cmake_minimum_required(VERSION 3.20...4.1)
file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(brauerx VERSION ${version} LANGUAGES CXX)

option(BRAUERX_PYTHON "Build the Python module instead of the C++ package" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

# An active conda environment's Eigen comes first. Otherwise any on the search path serves, which
# under pip includes the build requirement cmeel-eigen.
if(DEFINED ENV{CONDA_PREFIX})
  find_package(Eigen3 QUIET NO_MODULE PATHS "$ENV{CONDA_PREFIX}" NO_DEFAULT_PATH)
endif()
if(NOT Eigen3_FOUND)
  find_package(Eigen3 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "brauerx needs Eigen 3.4 or later, not ${Eigen3_VERSION} in ${Eigen3_DIR}")
endif()
message(STATUS "Using Eigen ${Eigen3_VERSION} from ${Eigen3_DIR}")
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS cpp/src/*.cpp)
add_library(brauerx STATIC ${sources} cpp/src/kernels/dispatch.cpp cpp/src/kernels/scalar.cpp)
add_library(brauerx::brauerx ALIAS brauerx)
set_target_properties(brauerx PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
target_compile_features(brauerx PUBLIC cxx_std_20)
target_compile_options(brauerx PRIVATE -Wall -Wextra)
# GCC 12 warns of an impossible overlap in "text" + std::string.
target_compile_options(brauerx PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
target_include_directories(brauerx PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
# No public header includes Eigen, so users of the library need none.
target_link_libraries(brauerx PUBLIC Threads::Threads PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)

# Only these files use newer instructions, and only after the processor has been asked.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(kernels ssse3 avx2 avx512)
  set(flags -mssse3 -mavx2 -mavx512bw)
  foreach(kernel flag IN ZIP_LISTS kernels flags)
    target_sources(brauerx PRIVATE cpp/src/kernels/x86_${kernel}.cpp)
    set_source_files_properties(cpp/src/kernels/x86_${kernel}.cpp PROPERTIES COMPILE_OPTIONS ${flag})
  endforeach()
  target_compile_definitions(brauerx PRIVATE BRAUERX_X86_KERNELS)
endif()

if(BRAUERX_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  file(GLOB bindings CONFIGURE_DEPENDS cpp/bindings/*.cpp)
  pybind11_add_module(_core NO_EXTRAS OPT_SIZE ${bindings})
  target_link_libraries(_core PRIVATE brauerx)
  target_compile_definitions(_core PRIVATE BRAUERX_VERSION="${PROJECT_VERSION}")
  install(TARGETS _core DESTINATION brauerx)
endif()
