cmake_minimum_required(VERSION 3.20)
project(moments LANGUAGES CXX)

find_package(brauerx 0.1 REQUIRED)
add_executable(moments moments.cpp)
target_link_libraries(moments PRIVATE brauerx::brauerx)
