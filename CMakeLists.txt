cmake_minimum_required(VERSION 3.18)
project(gr-nullsteer VERSION 1.0.0 LANGUAGES CXX C)

option(NULLSTEER_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(GNUInstallDirs)
find_package(Gnuradio 3.10 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy 1.0.3 REQUIRED)

add_compile_options(-Wall -Wextra $<$<BOOL:${NULLSTEER_WARNINGS_AS_ERRORS}>:-Werror>)

add_subdirectory(lib)
if(ENABLE_PYTHON)
    add_subdirectory(python/nullsteer)
endif()

install(DIRECTORY grc/ DESTINATION ${GRC_BLOCKS_DIR})
