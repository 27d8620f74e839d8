include(${PROJECT_SOURCE_DIR}/cmake/match_pybind11.cmake)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
# The module holds its own copy of the library, so it imports from any prefix and from a wheel.
target_link_libraries(_native PRIVATE nullsteer_kernel nullsteer_blocks)
target_compile_definitions(_native PRIVATE ${pybind11_tag_definitions}
    NULLSTEER_VERSION="${PROJECT_VERSION}" NULLSTEER_PYBIND11_VERSION="${pybind11_VERSION}")
target_compile_options(_native PRIVATE -O1)

# The build tree is importable: site/gnuradio/nullsteer links to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/nullsteer)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB links ${package}/*)
foreach(link ${links})
    if(NOT EXISTS ${link}) # its source has been moved
        file(REMOVE ${link})
    endif()
endforeach()
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM entries CMakeLists.txt bindings __pycache__)
foreach(entry ${entries})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

install(TARGETS _native DESTINATION ${GR_PYTHON_DIR}/gnuradio/nullsteer)
install(DIRECTORY ./ DESTINATION ${GR_PYTHON_DIR}/gnuradio/nullsteer
    FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi" PATTERN py.typed
    PATTERN "*.html" PATTERN "*.css" PATTERN "*.js" PATTERN "*.svg"
    PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

if(NOT SKBUILD)
    get_filename_component(packages ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH packages_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${packages})
    configure_file(${PROJECT_SOURCE_DIR}/cmake/nullsteer.in nullsteer @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/nullsteer TYPE BIN)
endif()
