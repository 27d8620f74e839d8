cmake_minimum_required(VERSION 3.18)
project(gr-nullsteer VERSION 1.1.0 LANGUAGES CXX C)

option(NULLSTEER_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" $ENV{NULLSTEER_WARNINGS_AS_ERRORS})

# A folder's files share Eigen's templates, so as one unit they take half as long, but more memory.
cmake_host_system_information(RESULT memory_mib QUERY TOTAL_PHYSICAL_MEMORY)
if(memory_mib GREATER 3000)
    option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)
endif()
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

include(GNUInstallDirs)
if(SKBUILD)
    set(GR_PYTHON_DIR .)
endif()
find_package(Gnuradio 3.10 REQUIRED)
# Eigen 5 would take a request for 3.4 to mean no later one.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen 3.4 or later is needed, and ${Eigen3_DIR} has ${Eigen3_VERSION}.")
endif()
find_package(Threads REQUIRED)
find_package(hwy 1.0.3 REQUIRED)

add_compile_options(-Wall -Wextra $<$<BOOL:${NULLSTEER_WARNINGS_AS_ERRORS}>:-Werror>)

add_subdirectory(lib)
if(ENABLE_PYTHON)
    add_subdirectory(python/nullsteer)
endif()

if(SKBUILD)
    install(DIRECTORY grc/ DESTINATION ${SKBUILD_DATA_DIR}/${GRC_BLOCKS_DIR})
else()
    install(DIRECTORY grc/ DESTINATION ${GRC_BLOCKS_DIR})
    install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/nullsteer)
    add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
    enable_testing()
    add_subdirectory(tests/sanitized)
    if(ENABLE_PYTHON)
        add_test(NAME python COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/examples/clean_scene.py)
        set_tests_properties(python PROPERTIES
            ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/site PASS_REGULAR_EXPRESSION "SINR 2[5-9]")
    endif()
endif()
