# pybind11 modules see each other's classes only if they carry the same tag, such as
# __pybind11_internals_v4_gcc_libstdcpp_cxxabi1017__. The number stands for the layout of the shared
# tables, and must truly agree. The rest names the compiler, and is the packager's to choose:
# conda-forge leaves it out. This finds pybind11, and sets pybind11_tag_definitions to what gives a
# module GNU Radio's tag.

function(read_pybind11_tag binary result)
    set(pattern "__pybind11_internals_v[0-9]+[A-Za-z0-9_]*__")
    file(STRINGS "${binary}" found REGEX ${pattern} LIMIT_COUNT 1)
    string(REGEX MATCH ${pattern} found "${found}")
    set(${result} "${found}" PARENT_SCOPE)
endfunction()

# Empty if this Python has no GNU Radio, as when cross-compiling.
function(gnuradio_pybind11_tag result)
    set(${result} "" PARENT_SCOPE)
    # pip hides the installed packages from a build by PYTHONPATH, which -E ignores.
    foreach(flag -B -BE)
        execute_process(COMMAND ${PYTHON_EXECUTABLE} ${flag} -c
            "from importlib.util import find_spec; print(*find_spec('gnuradio.gr').submodule_search_locations)"
            OUTPUT_VARIABLE folder OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
        file(GLOB binaries "${folder}/gr_python*.so" "${folder}/gr_python*.pyd")
        if(folder AND binaries)
            list(GET binaries 0 binary)
            set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${binary}")
            read_pybind11_tag("${binary}" tag)
            set(${result} "${tag}" PARENT_SCOPE)
            return()
        endif()
    endforeach()
endfunction()

# The tag that these definitions give. It takes seconds to learn, so it is kept.
function(own_pybind11_tag definitions result)
    string(MD5 key "${definitions} ${pybind11_DIR} ${pybind11_VERSION} ${PYTHON_EXECUTABLE} \
        ${CMAKE_CXX_COMPILER_VERSION} ${CMAKE_CXX_FLAGS}")
    set(probe "${CMAKE_CURRENT_BINARY_DIR}/pybind11_tag/${key}")
    if(NOT EXISTS "${probe}.a")
        list(TRANSFORM definitions REPLACE "^([^=]+)=(.*)" "#define \\1 \\2\n")
        file(WRITE "${probe}.cc" ${definitions}
            "#include <pybind11/pybind11.h>\nextern const char tag[] = PYBIND11_INTERNALS_ID;\n")
        set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
        if(NOT MSVC)
            string(APPEND CMAKE_CXX_FLAGS " -fno-lto") # which would hide the string
        endif()
        try_compile(pybind11_compiles "${probe}" "${probe}.cc" COPY_FILE "${probe}.a"
            CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIRS}" OUTPUT_VARIABLE said)
        if(NOT pybind11_compiles)
            message(FATAL_ERROR "The pybind11 in ${pybind11_DIR} does not compile:\n${said}")
        endif()
    endif()
    read_pybind11_tag("${probe}.a" tag)
    set(${result} "${tag}" PARENT_SCOPE)
endfunction()

function(match_pybind11_tag wanted version result)
    set(definitions "")
    own_pybind11_tag("" own)
    if(NOT own STREQUAL wanted)
        # Another compiler is no obstacle: the module calls GNU Radio's C++ directly in any case.
        string(REGEX REPLACE "^__pybind11_internals_v[0-9]+(.*)__$" "\\1" compiler ${wanted})
        set(definitions
            "PYBIND11_COMPILER_TYPE=\"${compiler}\"" "PYBIND11_STDLIB=\"\"" "PYBIND11_BUILD_ABI=\"\"")
        own_pybind11_tag("${definitions}" own)
    endif()
    if(NOT own STREQUAL wanted)
        get_filename_component(prefix "${Gnuradio_DIR}/../../.." ABSOLUTE)
        if(IS_DIRECTORY "${prefix}/conda-meta")
            set(remedy "Run: conda install -c conda-forge pybind11=${version}")
        else()
            set(remedy "Install pybind11 ${version}, which in Debian is pybind11-dev, and uninstall PyPI's.")
        endif()
        set(found "pybind11 ${pybind11_VERSION} in ${pybind11_DIR}")
        unset(pybind11_DIR CACHE) # so that the next run looks again
        message(FATAL_ERROR "A module built with ${found} could not load: its tag would be ${own}, "
            "and GNU Radio's is ${wanted}. ${remedy}")
    endif()
    message(STATUS "pybind11 ${pybind11_VERSION} has GNU Radio's tag, ${wanted}")
    set(${result} "${definitions}" PARENT_SCOPE)
endfunction()

execute_process(COMMAND gnuradio-config-info --pybind
    OUTPUT_VARIABLE gnuradio_pybind11_version OUTPUT_STRIP_TRAILING_WHITESPACE)
gnuradio_pybind11_tag(gnuradio_tag)
if(gnuradio_tag)
    find_package(pybind11 ${gnuradio_pybind11_version} EXACT CONFIG QUIET)
    if(NOT pybind11_FOUND)
        find_package(pybind11 CONFIG REQUIRED)
    endif()
    match_pybind11_tag(${gnuradio_tag} "${gnuradio_pybind11_version}" pybind11_tag_definitions)
else()
    message(WARNING "${PYTHON_EXECUTABLE} finds no GNU Radio, so its pybind11 tag cannot be matched.")
    find_package(pybind11 ${gnuradio_pybind11_version} EXACT REQUIRED)
endif()
