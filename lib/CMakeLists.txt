file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cc)
add_library(nullsteer_kernel OBJECT ${kernel_sources})
target_include_directories(nullsteer_kernel PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_include_directories(nullsteer_kernel SYSTEM PUBLIC
    $<TARGET_PROPERTY:gnuradio::gnuradio-runtime,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_libraries(nullsteer_kernel PUBLIC Eigen3::Eigen hwy::hwy Threads::Threads)
# Vectors of unknown size (SVE, RVV) cannot live in arrays; those machines use NEON or scalars.
target_compile_definitions(nullsteer_kernel PUBLIC gnuradio_nullsteer_EXPORTS
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_SSSE3)")
# Every 64-bit ARM has NEON, but Highway's test for it also asks for AES, which a Pi 4 lacks.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)")
    target_compile_definitions(nullsteer_kernel PUBLIC HWY_COMPILE_ONLY_STATIC)
endif()
# Bad samples are scrubbed beforehand, so complex products need no recovery from NaN.
target_compile_options(nullsteer_kernel PUBLIC $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
# Only the per-sample loops gain from -O3. Elsewhere it unrolls what Eigen has already vectorised.
target_compile_options(nullsteer_kernel PRIVATE $<$<CONFIG:Release>:-O2>)

# Highway includes each of its files again for every target, so those stay apart.
set_target_properties(nullsteer_kernel PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source ${kernel_sources})
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    if(folder STREQUAL simd)
        set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
    else()
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
endforeach()

# It reads its vectors' lanes one by one.
set_property(SOURCE kernel/simd/eigen.cc APPEND PROPERTY COMPILE_OPTIONS -fno-strict-aliasing)

# GCC's own limits would leave the D3LS solver's loops rolled, and its values out of registers.
set_property(SOURCE kernel/simd/d3ls.cc APPEND PROPERTY COMPILE_OPTIONS
    $<$<CXX_COMPILER_ID:GNU>:--param=max-completely-peeled-insns=6000>
    $<$<CXX_COMPILER_ID:GNU>:-fschedule-insns> $<$<CXX_COMPILER_ID:GNU>:-fsched-pressure>)

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(nullsteer_blocks OBJECT ${block_sources})
target_link_libraries(nullsteer_blocks PUBLIC nullsteer_kernel gnuradio::gnuradio-runtime)
target_compile_options(nullsteer_blocks PRIVATE $<$<CONFIG:Release>:-O1>)

if(SKBUILD)
    return() # a wheel holds only the Python module
endif()

add_library(gnuradio-nullsteer SHARED
    $<TARGET_OBJECTS:nullsteer_kernel> $<TARGET_OBJECTS:nullsteer_blocks>)
target_include_directories(gnuradio-nullsteer PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-nullsteer PUBLIC gnuradio::gnuradio-runtime PRIVATE hwy::hwy Threads::Threads)
set_target_properties(gnuradio-nullsteer PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

target_compile_features(gnuradio-nullsteer PUBLIC cxx_std_17)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-nullsteer)
set(version_file ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-nullsteerConfigVersion.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)
install(TARGETS gnuradio-nullsteer EXPORT gnuradio-nullsteerTargets)
install(EXPORT gnuradio-nullsteerTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-nullsteerConfig.cmake ${version_file}
    DESTINATION ${package_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
